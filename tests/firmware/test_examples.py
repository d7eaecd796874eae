"""The exported examples, run on the desktop against stand-ins for their SDKs (see sdk/sdk.h)."""

import os
import subprocess
import tty
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pytest
import serial

from edgeheart import convert
from edgeheart.kernel import Config, binding
from edgeheart.kernel.verify import differences
from edgeheart_host import Device
from edgeheart_host.export import library_files, write_library
from signals import heart_pcm
from support import need_tool, output_of

SDK = Path(__file__).with_name("sdk")
SDK_HEADERS = """
    Arduino BLE2902 BLEDevice BLEServer PDM esp_timer nvs_flash driver/i2s driver/i2s_std
    driver/uart freertos/FreeRTOS freertos/stream_buffer freertos/task host/ble_hs host/util/util
    nimble/nimble_port nimble/nimble_port_freertos services/gap/ble_svc_gap
    services/gatt/ble_svc_gatt zephyr/audio/dmic zephyr/drivers/uart zephyr/kernel
    zephyr/sys/reboot zephyr/sys/ring_buffer
"""
WARNINGS = ["-Wall", "-Wextra", "-Werror"]
PROFILE = Config(
    offset=12, gain_q8=300, band_hz=(30, 150), murmur_offset_q10=500, energy_band_hz=(40, 200)
)
# The folder, the microphone's rate, and the ESP32 core's version.
EXAMPLES = {
    "analogue": ("arduino/examples/AnalogMicrophone", 4000, 3),
    "arduino-2": ("arduino/examples/Esp32I2sMicrophone", 32000, 2),
    "arduino-3": ("arduino/examples/Esp32I2sMicrophone", 32000, 3),
    "arduino-pdm": ("arduino/examples/Nrf52PdmMicrophone", 16000, 0),
    "esp-idf": ("esp-idf/examples/stethoscope/main", 32000, 0),
    "zephyr": ("zephyr/samples/pdm/src", 16000, 0),
}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """Each export with a profile built in, and the objects of the library and the stand-ins."""
    folder = tmp_path_factory.mktemp("examples")
    for target in ("arduino", "esp-idf", "zephyr"):
        write_library(library_files(target, PROFILE), folder / target)
    for name in SDK_HEADERS.split():
        (header := folder / "sdk" / f"{name}.h").parent.mkdir(parents=True, exist_ok=True)
        header.write_text(f'#include "{SDK}/sdk.h"\n')
    output_of(need_tool("c++"), "-std=c++17", "-c", SDK / "sdk.cpp", cwd=folder)
    library = folder.glob("arduino/src/*/*.c")
    output_of("cc", "-r", "-nostdlib", "-Iarduino/src", *library, "-o", "library.o", cwd=folder)
    return folder


@contextmanager
def running(folder, name, mtu=0):
    """The port of an example that hears a heart, and that heart as its kernel should get it."""
    place, rate_hz, core = EXAMPLES[name]
    if not (program := folder / f"{name}.run").exists():
        flags = [*WARNINGS, "-Isdk", "-Iarduino/src", f"-DESP_ARDUINO_VERSION_MAJOR={core}"]
        if sketches := list((folder / place).glob("*.ino")):
            flags += ["-std=gnu++11", "-include", "Arduino.h", "-xc++", *sketches]
        else:
            flags += (folder / place).glob("*.c")
        objects = ["-xnone", "sdk.o", "library.o", "-pthread", "-lstdc++"]
        output_of("cc", *flags, *objects, "-o", program, cwd=folder)
    samples = heart_pcm(10, rate_hz)
    (folder / "sound").write_bytes(samples.tobytes())
    settings = {"SOUND": str(folder / "sound"), "SOUND_HZ": str(rate_hz), "MTU": str(mtu)}
    terminal, port = os.openpty()
    tty.setraw(port)
    with subprocess.Popen([program], stdin=terminal, stdout=terminal, env=settings) as board:
        try:
            yield os.ttyname(port), convert.resample(np.tile(samples, 2), rate_hz=rate_hz)
            assert board.poll() is None
        finally:
            board.kill()
            os.close(terminal)
            os.close(port)


@pytest.mark.parametrize(
    ("name", "mtu"),
    [
        *((name, 0) for name in EXAMPLES if name != "analogue"),
        ("arduino-3", 247),
        ("esp-idf", 247),
        ("esp-idf", 23),
    ],
)
def test_an_example_serves_its_microphone_and_its_profile(folder, name, mtu):
    with running(folder, name, mtu) as (port, sound), Device(port) as device:
        for setting in ("offset", "gain_q8", "murmur_offset_q10", "band_hz", "energy_band_hz"):
            assert getattr(device.config, setting) == pytest.approx(getattr(PROFILE, setting))
        heard = device.capture(0.6).recording.samples * 32768
        assert len(heard) == 2400
        assert heard.astype(np.int16).tobytes() in sound.tobytes()
        samples = heart_pcm(1)
        trace = device.replay(samples)
        assert not any(differences(trace, binding.trace(samples, device.config)).values())


def test_the_analogue_sketch_prints_the_heart_rate(folder):
    with running(folder, "analogue") as (port, _), serial.Serial(port, timeout=30) as monitor:
        lines = (monitor.readline().split() for _ in range(10))
        rate_bpm = next(int(words[1]) for words in lines if words[:1] == [b"Beat,"])
    assert rate_bpm == pytest.approx(72, abs=8)
