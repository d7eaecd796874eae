"""audio://, through PortAudio on a virtual ALSA card, and at sounddevice's callback."""

import json
import os
import subprocess
import sys
from types import SimpleNamespace

import numpy as np
import pytest

import edgeheart
from edgeheart_host.device import Device, DeviceError
from edgeheart_host.link.sources import hosted
from edgeheart_host.monitor.follower import Follower
from signals import heart_pcm
from support import missing

# A card that plays a file, as fast as it is read. ALSA reads this in place of the machine's cards.
ALSA = """
pcm.default {{ type null }}
pcm.stethoscope {{ type file; slave.pcm {{ type null }}; file "/dev/null"; infile "{}" }}
"""
# The file does not wait, so its start is kept however long this machine takes to ask for it.
COMMANDS = """
import json, sys
from contextlib import suppress
from edgeheart_host.cli.main import main
from edgeheart_host.link.sources import hosted
hosted._FRESH_S = 600
sys.modules["bleak"] = None
for sys.argv[1:] in json.loads(sys.argv[1]):
    with suppress(SystemExit):
        main()
"""


def test_through_portaudio_on_a_virtual_card(tmp_path):
    if sys.platform != "linux":
        pytest.skip("the virtual card is ALSA's")
    sound, ecg = heart_pcm(6), np.resize(np.repeat([3000, -3000], 2000), 24000)
    (np.column_stack([ecg, sound]) / 32768).astype("<f4").tofile(tmp_path / "in.raw")
    (tmp_path / "alsa.conf").write_text(ALSA.format(tmp_path / "in.raw"))
    url, out = "audio://steth?rate=4000&pcg=2&ecg=1", tmp_path / "a.wav"
    commands = [
        ["ports"],
        ["record", "--port", url, "--seconds", "5", "--out", str(out)],
        ["info", "--port", "audio://nothing"],
    ]
    done = subprocess.run(
        [sys.executable, "-c", COMMANDS, json.dumps(commands)],
        env=os.environ | {"ALSA_CONFIG_PATH": str(tmp_path / "alsa.conf")},
        capture_output=True,
        text=True,
        timeout=300,
    )
    if "a sound card needs" in done.stderr:
        missing("sounddevice or PortAudio is not installed")
    assert "sound card: stethoscope (ALSA)" in done.stdout
    assert "cannot open audio://nothing: No input device matching" in done.stderr
    recording = edgeheart.load(out)
    assert np.array_equal(recording.samples * 32768, sound[:20000])
    assert recording.channels["ecg"][[1000, 3000]] * 32768 == pytest.approx([3000, -3000], abs=30)
    assert out.with_suffix(".edgeheart.jsonl").read_text().count('"s1"') >= 5


@pytest.fixture
def card(monkeypatch):
    """In place of sounddevice: a card that gives all its callbacks as soon as it is started."""

    def plug(counts, rate_hz=48000, lost=(), ends=False):
        class InputStream:
            def __init__(self, **options):
                self.options = SimpleNamespace(**options)

            def start(self):
                size = self.options.blocksize
                for number, block in enumerate(counts.reshape(-1, size, 1)):
                    times = SimpleNamespace(inputBufferAdcTime=100 + number * size / rate_hz)
                    status = SimpleNamespace(input_overflow=number - 1 in lost)
                    if number not in lost:
                        self.options.callback(np.float32(block / 32768), size, times, status)
                if ends:
                    self.options.finished_callback()

            def close(self):
                pass

        module = SimpleNamespace(
            InputStream=InputStream,
            PortAudioError=RuntimeError,
            query_devices=lambda *_: {"name": "USB stethoscope", "default_samplerate": rate_hz},
        )
        monkeypatch.setitem(sys.modules, "sounddevice", module)

    monkeypatch.setattr(hosted, "_FRESH_S", 600)
    return plug


@pytest.mark.parametrize("rate_hz", [44100, 48000])
def test_an_overflow_is_a_gap_and_later_sound_keeps_its_time(card, rate_hz):
    def tone(rate_hz, seconds):
        return 8000 * np.sin(2 * np.pi * 37 * np.arange(seconds * rate_hz) / rate_hz)

    card(tone(rate_hz, 4), rate_hz, lost=range(25, 35))
    with Device("audio://?gain=2") as device:
        recording = device.capture(3).recording
    assert (recording.gaps, device.health.gaps) == ((edgeheart.Span(1, 1.4),), 1)
    assert recording.samples[6000:] * 32768 == pytest.approx(2 * tone(4000, 3)[6000:], abs=50)


def test_an_unplug_keeps_what_came(card, invoke, tmp_path):
    card(heart_pcm(2), 4000, ends=True)
    done = invoke("record", "--port", "audio://USB", "--out", tmp_path / "a.wav")
    assert (done.exit_code, "it was unplugged" in done.stderr) == (1, True)
    assert edgeheart.load(tmp_path / "a.wav").heard_s >= 1.9


def test_a_muted_card_is_named(card):
    card(np.zeros(12000), 4000)
    with Device("audio://") as device:
        device.capture(2.5)
    assert "only zeros; check that it is not muted" in device.warnings[0]


def test_calibrate_measures_a_card(card, invoke):
    card(np.random.default_rng(0).normal(40, 5, 12000), 4000)
    options = ["--takes", "silence", "--seconds", 2, "--json"]
    silence = json.loads(invoke("calibrate", "device", "--port", "audio://", *options).stdout)
    found = [silence["silence"][name] for name in ("offset_counts", "noise_counts")]
    assert found == pytest.approx([40, 5], abs=0.3)


def test_the_monitor_follows_a_card(card, tmp_path, state_when):
    card(heart_pcm(10, 16000), 16000)
    with Follower(lambda: Device("audio://"), tmp_path) as follower:
        state = state_when(follower, lambda state: state["signal"]["end_s"] > 9)
    assert state["device"] == "USB stethoscope on audio://."
    assert state["cards"][0]["value"] in ("71 bpm", "72 bpm", "73 bpm")


def test_without_sounddevice_the_message_gives_the_command(monkeypatch):
    monkeypatch.setitem(sys.modules, "sounddevice", None)
    with pytest.raises(DeviceError, match=r"pip install 'edgeheart\[audio\]'"):
        Device("audio://")
