"""The firmware on QEMU's boards, and the fuzzer."""

import re
import subprocess

import pytest

import edgeheart
from edgeheart.kernel import Config, binding
from edgeheart.kernel.recordings import kernel_input
from edgeheart.kernel.verify import differences
from edgeheart_host import Device
from support import ROOT, missing, need_tool, run_cli


def run(*command, **options):
    done = subprocess.run(list(map(str, command)), capture_output=True, timeout=300, **options)
    assert done.returncode == 0, done.stderr.decode()[-3000:]
    return done.stdout.decode()


@pytest.fixture(scope="module", params=["microbit", "mps2-an386"])
def port(request, tmp_path_factory):
    need_tool("arm-none-eabi-gcc")
    qemu, build = need_tool("qemu-system-arm"), tmp_path_factory.mktemp("build")
    image = build / f"firmware/{request.param}.elf"
    run("make", "-C", ROOT, f"BUILD={build}", image)
    assert not re.search(r"__aeabi_[fd]|[sd]f3|malloc|sbrk", run("arm-none-eabi-nm", image))
    options = f"-M {request.param} -display none -monitor none -nic none -serial pty -kernel"
    with subprocess.Popen(
        [qemu, *options.split(), image], stdout=subprocess.PIPE, text=True
    ) as emulator:
        try:
            yield re.search(r"/dev/\S+", emulator.stdout.readline())[0]
        finally:
            emulator.kill()


def test_a_board_equals_the_desktop_on_real_sound(port, data, tmp_path):
    (samples,), _ = kernel_input(edgeheart.load(data / "circor/val/36327_AV.flac"))
    config = Config(offset=40, gain_q8=300, band_hz=(20, 120), windows="half-cycle")
    with Device(port, config=config) as device:
        trace = device.replay(samples[:28000])
        assert trace.energy.added >= 3
        assert not any(differences(trace, binding.trace(samples[:28000], device.config)).values())
    done = run_cli("verify", data / "ecg-pcg/pcg_ecg.txt", "--port", port)
    assert (done.returncode, done.stdout.count("bit-exact")) == (0, 7)


def test_a_board_streams_its_test_source(port):
    with Device(port) as device:
        capture = device.capture(5)
    assert device.info.test_signal
    assert list(capture.recording.channels) == ["ecg"]
    assert capture.segmentation.heart_rate_bpm == pytest.approx(75, abs=1)
    assert capture.segmentation.sounds == edgeheart.segment(capture.recording).sounds


def test_a_short_seeded_fuzz(tmp_path):
    probe = [need_tool("clang"), "-fsanitize=fuzzer,address", "-xc", "-", "-o", tmp_path / "probe"]
    if subprocess.run(
        probe, input=b"int LLVMFuzzerTestOneInput(void) { return 0; }", capture_output=True
    ).returncode:
        missing("clang has no libFuzzer")
    run("make", "-C", ROOT, f"BUILD={tmp_path}", "FUZZ_FLAGS=-seed=1 -runs=20000", "fuzz")
    assert len(list((tmp_path / "fuzz/corpus").iterdir())) > 30
