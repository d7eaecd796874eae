"""The Pico and the micro:bit in rp2040js, where cycles and the wire take their true time."""

import signal
import struct
import subprocess
import sys

import numpy as np
import pytest
import soundfile

import edgeheart
from edgeheart.io import side_file
from edgeheart.io.annotations import read_annotations
from edgeheart.kernel import binding
from edgeheart.kernel.events import Event, segmentation_of
from edgeheart.kernel.verify import differences
from edgeheart_host import Device
from edgeheart_host.link.messages import Phase
from firmware import uf2
from firmware.emulator import build, emulated, lag_s, score
from signals import heart_pcm
from support import ROOT, need_tool, run_cli


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    for tool in ("arm-none-eabi-gcc", "node", "npm"):
        need_tool(tool)
    return tmp_path_factory.mktemp("build")


@pytest.fixture(scope="module")
def pico(folder):
    return build("pico", folder)


def test_the_boot_crc_has_its_published_check_value():
    assert uf2.boot_crc(b"123456789") == 0x0376E6E7


def test_a_uf2_fills_whole_sectors_from_the_start_of_flash():
    packed = uf2.pack(b"boot", b"image" * 1000)
    blocks = list(struct.iter_unpack("<4s7I256s220sI", packed))
    assert [block[3] for block in blocks] == list(range(0x10000000, 0x10002000, 256))
    assert {(block[0], block[6], block[7]) for block in blocks} == {(b"UF2\n", 32, 0xE48BFF56)}
    assert b"".join(block[8] for block in blocks)[256:].rstrip(b"\0") == b"image" * 1000
    with pytest.raises(ValueError, match="253 bytes"):
        uf2.pack(bytes(253), b"")


def test_a_real_recording_comes_back_through_the_converter(pico, data, tmp_path):
    # It has 64 sounds, so that one is less than a point, and a shift of a few milliseconds, as
    # between the sound and a stream's frames, does not change the desktop's own score.
    source, seconds = data / "circor/val/50061_PV.flac", 16
    with emulated(pico, "--sound", source) as board:
        done = run_cli(
            "record", "--port", board.port, "--seconds", seconds, "--out", tmp_path / "a.wav"
        )
    assert (done.returncode, board.report["overruns"]) == (0, 0), done.stderr
    played, heard = edgeheart.load(source), edgeheart.load(tmp_path / "a.wav")
    records = list(side_file.records(side_file.path_beside(tmp_path / "a.wav")))
    assert heard.duration_s == seconds
    assert not {"lost", "gap"} & {record.get("kind") for record in records}
    # The host's clock is not the board's: on a busy computer the emulator itself is late.
    assert [warning for warning in heard.warnings if " s late" not in warning] == []

    lag = lag_s(played, heard)
    sound = played.samples[2000:60000]
    assert np.corrcoef(sound, heard.samples[2000 + round(lag * 4000) :][: len(sound)])[0, 1] > 0.99
    reference = [
        row for row in read_annotations(source.with_suffix(".tsv")) if row[1] < seconds - 0.5
    ]
    desktop = score(reference, edgeheart.segment(played).rows()).f1
    assert desktop > 90
    events = [Event(**record) for record in records if record.get("kind") in ("s1", "s2")]
    on_board = segmentation_of(events, seconds)
    assert score(reference, on_board.rows(), lag).f1 == pytest.approx(desktop, abs=1)
    assert [s.centre_s for s in on_board.sounds] == pytest.approx(
        [s.centre_s for s in edgeheart.segment(heard).sounds], abs=1e-4
    )


def test_make_emulate_prints_a_port_that_verifies_bit_exact(pico, folder, tmp_path):
    soundfile.write(sound := tmp_path / "a heart's.wav", heart_pcm(3), 4000)
    settings = [
        f"BUILD={folder}",
        "BOARD=pico",
        f"WAV={sound}",
        f"PYTHON={sys.executable}",
        "READY=",
    ]
    command = ["make", "-s", "-C", ROOT, *settings, "emulate"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as make:
        try:
            port = next(line.split()[-1] for line in make.stdout if "The pico is on" in line)
            done = run_cli("verify", sound, "--port", port)
        finally:
            make.send_signal(signal.SIGTERM)  # which make passes on
    assert (done.returncode, done.stdout.count("bit-exact")) == (0, 7), done.stderr


def test_with_no_host_the_led_flashes_for_each_s1_and_the_core_sleeps(pico, tmp_path):
    soundfile.write(sound := tmp_path / "heart.wav", heart_pcm(5), 4000)
    with emulated(pico, "--sound", sound, "--seconds", 5) as board:
        board.process.wait()
    ends_s = [s.end_s for s in edgeheart.segment(edgeheart.load(sound)).sounds if s.kind == "s1"]
    delays_s = [
        flash - max(end for end in ends_s if end < flash - 0.4)
        for flash in board.report["flashes_s"]
    ]
    assert len(delays_s) >= 4
    assert delays_s == pytest.approx([0.58] * len(delays_s), abs=0.08)
    assert board.report["hz"] == 48e6
    assert max(board.report["block_cycles"]) < 48e6 / 50 / 2


@pytest.mark.parametrize(("name", "seconds"), [("pico", 3), ("microbit", 10)])
def test_a_board_streams_with_no_gap_and_stops_under_load(folder, name, seconds):
    with emulated(build(name, folder)) as board, Device(board.port) as device:
        for count, _ in enumerate(item for item in device.stream() if hasattr(item, "audio")):
            if count == seconds * 50:
                device.stop()
        status, health = device.read_status(), device.health
        assert (status.phase, status.lost_samples, status.damaged_frames) == (Phase.ENDED, 0, 0)
        assert (health.gaps, health.damaged_frames, health.resets) == (0, 0, 0)
        assert status.samples >= seconds * 4000
        samples = heart_pcm(1)
        trace = device.replay(samples)
        assert not any(differences(trace, binding.trace(samples, device.config)).values())
    assert board.report["overruns"] == 0
    assert name != "pico" or any(s > board.report["starts_s"][0] for s in board.report["flashes_s"])


@pytest.mark.parametrize(
    ("seal", "complaint"), [(False, "fails its CRC"), (True, "not set for 03h reads")]
)
def test_the_emulator_refuses_a_wrong_boot_stage(pico, tmp_path, seal, complaint):
    boot, image = (pico.with_name(f"pico-{part}.bin").read_bytes() for part in ("boot", "image"))
    right, wrong = struct.pack("<I", 0x03000218), struct.pack("<I", 0x0B000218)
    spoilt = (
        uf2.pack(boot.replace(right, wrong), image)
        if seal
        else pico.read_bytes().replace(right, wrong)
    )
    (tmp_path / "spoilt.uf2").write_bytes(spoilt)
    with (
        pytest.raises(RuntimeError, match=complaint),
        emulated(tmp_path / "spoilt.uf2", "--seconds", 1) as board,
    ):
        board.process.wait()
