"""The release's C callers build against today's sources, and each host works with each firmware."""

import json
import re
import shutil
import subprocess
import sys

import pytest
import soundfile

import edgeheart
from edgeheart.kernel import Config, model
from signals import heart_pcm
from support import ROOT, need_tool, output_of

BOARD = "mps2-an386"
STRICT = ["-std=c99", "-O1", "-Wall", "-Werror", f"-I{ROOT / 'csrc/include'}"]


def test_the_released_example_and_weights_build_and_hear(released, tmp_path):
    sources = [path for path in ROOT.glob("csrc/kernel/*.c") if path.name != "weights.c"]
    old = [released.root / "csrc" / name for name in ("example/example.c", "kernel/weights.c")]
    output_of(need_tool("cc"), *STRICT, *old, *sources, "-o", tmp_path / "example")
    printed = output_of(tmp_path / "example", input=heart_pcm(10).tobytes())
    assert (printed.count("S1 at"), printed.count("S2 at")) == (12, 12)
    assert "does not repeat" in printed


def test_every_released_prototype_still_holds(released, tmp_path):
    headers = "".join(path.read_text("utf-8") for path in released.root.glob("csrc/include/*"))
    calls = re.findall(r"^(?!typedef)(\w[\w *]*?\b(eh_\w+)\([^;]*\);)", headers, re.M)
    assert len(calls) == 12
    uses = "".join(f"(void){name};" for _, name in calls)
    declarations = "\n".join(declaration for declaration, _ in calls)
    source = f'#include "edgeheart_link.h"\nvoid use(void) {{ {uses} }}\n{declarations}\n'
    (tmp_path / "calls.c").write_text(source)
    output_of(need_tool("cc"), *STRICT, "-fsyntax-only", tmp_path / "calls.c")


@pytest.fixture(params=["old host", "old firmware", "old board code"])
def pair(request, released, current, tmp_path):
    """A host, the port of an emulated board, and the weights in its firmware."""
    need_tool("arm-none-eabi-gcc")
    qemu, image = need_tool("qemu-system-arm"), tmp_path / f"firmware/{BOARD}.elf"
    host, firmware = (current, released) if request.param == "old firmware" else (released, current)
    makefile = ["-C", firmware.root]
    if request.param == "old board code":  # a user's port, with the library brought up to date
        shutil.copytree(released.root / "csrc", tmp_path / "csrc")
        for part in ("include", "kernel", "link"):
            shutil.rmtree(tmp_path / "csrc" / part)
            shutil.copytree(ROOT / "csrc" / part, tmp_path / "csrc" / part)
        host, makefile = current, ["-C", tmp_path, "-f", "csrc/firmware.mk"]
    output_of(need_tool("make"), *makefile, f"BUILD={tmp_path}", image)
    options = f"-M {BOARD} -display none -monitor none -nic none -serial pty -kernel".split()
    with subprocess.Popen([qemu, *options, image], stdout=subprocess.PIPE, text=True) as emulator:
        try:
            port = re.search(r"/dev/\S+", emulator.stdout.readline())[0]
            yield host, port, firmware.root / "edgeheart/kernel/weights.json"
        finally:
            emulator.kill()


def test_a_host_records_from_and_verifies_the_other_firmware(pair, tmp_path):
    host, port, weights = pair
    command = ("-m", "edgeheart_host")
    assert "mps2" in host.python(*command, "info", "--port", port, "--json").lower()

    host.python(*command, "record", "--port", port, "--seconds", 5, "--out", tmp_path / "take.wav")
    take = edgeheart.load(tmp_path / "take.wav")
    assert (take.duration_s, list(take.channels)) == (5, ["ecg"])
    assert edgeheart.segment(take).heart_rate_bpm == pytest.approx(75, abs=1)
    assert (tmp_path / "take.edgeheart.jsonl").read_text().count('"s1"') >= 4

    soundfile.write(tmp_path / "chest.wav", heart_pcm(5), 4000)
    verify = ["verify", tmp_path / "chest.wav", "--port", port, "--weights", weights, "--json"]
    done = subprocess.run(
        [sys.executable, "-P", *command, *verify],
        env=host.environment,
        capture_output=True,
        timeout=300,
    )
    assert done.stdout, done.stderr
    result = json.loads(done.stdout)
    if host.root == ROOT:  # which has the model of every revision
        older = not weights.is_relative_to(ROOT / "edgeheart")
        assert (result["exact"], result["revision"] == 1) == (True, older)
    else:  # its model is older, so it must say that the board differs, and quote the board truly
        assert (done.returncode, result["exact"]) == (1, False)
        stages = {check["stage"]: check["difference"] for check in result["stages"]}
        trace = model.trace(heart_pcm(5), Config())
        for name, rows in (("bands", trace.features_q10), ("network", trace.scores_q10)):
            assert stages[name]["found"] == rows[stages[name]["row"]].tolist()
