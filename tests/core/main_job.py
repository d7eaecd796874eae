"""What a user does first, with whichever edgeheart is installed. It needs no test tool.

The tests of the sdist and the wheel, `make lowest` and the wheel workflow all run it.
"""

import json
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import edgeheart
import edgeheart_host


def main(folder):
    def run(line):
        command = [sys.executable, "-m", "edgeheart_host", *line.split()]
        return subprocess.check_output(command, cwd=folder, text=True, timeout=300)

    assert "analyze" in run("--help")
    assert "Report" in run("demo")
    run("record --port sim://?speed=max&rate_bpm=90 --seconds 12 --out chest.wav")
    analysis = json.loads(run("analyze chest.wav --json"))
    assert abs(analysis["heart_rate_bpm"] - 90) < 2
    assert analysis["murmur"]["verdict"] == "absent"
    assert analysis["intervals"]["pep_ms"] is not None
    assert "is bit-exact" in run("verify chest.wav")
    run("export arduino --out library")
    assert "eh_process" in (folder / "library/src/edgeheart.h").read_text()
    assert (folder / "library/examples/Esp32I2sMicrophone/Esp32I2sMicrophone.ino").is_file()
    run("segment chest.wav --out . --method wavelet")
    assert len((folder / "chest.tsv").read_text().splitlines()) > 60


if __name__ == "__main__":
    with TemporaryDirectory() as temporary:
        main(Path(temporary))
    print(edgeheart.__file__, edgeheart_host.__file__, sep="\n")
