"""text:// on real pseudo-terminals."""

import json
import os
import pty
import threading
import time
import tty
from contextlib import suppress

import numpy as np
import pytest

import edgeheart
from edgeheart.kernel import Config
from edgeheart_host.device import Block, Device, DeviceError
from edgeheart_host.link.sources import hosted, text_port
from edgeheart_host.monitor.follower import Follower
from signals import heart_pcm, wild_weights

BOOT = b"ets Jun  8 2016 00:22:57\r\nrst:0x1 (POWERON_RESET),boot:0x13\r\nentry 0x400805f0\r\n"


class Sketch:
    """Prints `lines` from when the port is opened, at `rate_hz` or as fast as they are read."""

    def __init__(self, path):
        self.path, self._ends, self._threads = path, [], []

    def plug(self, lines, rate_hz=None):
        master, slave = pty.openpty()
        tty.setraw(slave)
        os.set_blocking(master, False)
        self.path.symlink_to(os.ttyname(slave))
        self._ends, self.opened, self._unplugged = [master, slave], threading.Event(), False
        self._threads = [threading.Thread(target=self._print, args=(master, lines, rate_hz))]
        self._threads[0].start()
        return f"text://{self.path}"

    def _print(self, master, lines, rate_hz):
        while not (self.opened.wait(0.01) or self._unplugged):
            pass
        began_s, done, unsent = time.monotonic(), 0, b""
        while not self._unplugged:
            due = round((time.monotonic() - began_s) * rate_hz) if rate_hz else len(lines)
            unsent, done = unsent + b"".join(lines[done:due]), due
            with suppress(BlockingIOError):
                unsent = unsent[os.write(master, unsent) :]
            time.sleep(0.005)

    def unplug(self):
        self._unplugged = True
        while self._threads:
            self._threads.pop().join()
        self.path.unlink(missing_ok=True)
        while self._ends:
            os.close(self._ends.pop())


@pytest.fixture
def sketch(tmp_path, monkeypatch):
    sketch, open_port = Sketch(tmp_path / "ttyACM0"), text_port.open_port

    def open_and_reset(*args, **options):
        port = open_port(*args, **options)
        sketch.opened.set()
        return port

    monkeypatch.setattr(text_port, "open_port", open_and_reset)
    monkeypatch.setattr(hosted, "_FRESH_S", 600)  # however slow this machine is to start a stream
    yield sketch
    sketch.unplug()


def lines_of(samples, form="{}\r\n"):
    return [form.format(sample).encode() for sample in samples]


def test_boot_text_a_cut_line_and_joined_lines_change_no_sample(sketch):
    samples = heart_pcm(6) // 16 + 2048
    lines = lines_of(samples)
    lines[9000] = lines[9000].rstrip()
    with Device(sketch.plug([b"48\r\n", BOOT, *lines]) + "?rate=4000") as device:
        capture = device.capture(5)
    assert np.array_equal(capture.recording.samples * 32768, samples[:20000])
    assert (device.health.damaged_frames, device.info.test_signal) == (1, False)
    assert len(capture.segmentation.beats) >= 4
    assert capture.segmentation == edgeheart.segment(capture.recording)


def test_record_takes_labels_and_an_ecg_at_a_low_rate(sketch, invoke, tmp_path):
    made = edgeheart.synthesize(edgeheart.Heart(rate_bpm=84), duration_s=9, rate_hz=1000).recording
    rows = np.rint(512 + 200 * np.column_stack([made.samples, made.channels["ecg"]])).astype(int)
    url = sketch.plug([BOOT, *(f"ecg:{ecg},pcg:{pcg}\r\n".encode() for pcg, ecg in rows)])
    done = invoke(
        "record", "--port", url + "?rate=1000", "--seconds", 8, "--out", tmp_path / "a.wav"
    )
    recording = edgeheart.load(tmp_path / "a.wav")
    assert (done.exit_code, recording.duration_s) == (0, 8)
    assert edgeheart.segment(recording).heart_rate_bpm == pytest.approx(84, abs=2)
    assert np.corrcoef(recording.channels["ecg"][::4], rows[:8000, 1])[0, 1] > 0.99


def test_an_unplug_is_a_gap_if_the_board_returns(sketch):
    lines, blocks = lines_of([500, 510] * 20000), []

    def plug_in_again(text):
        if "dropped out" in text:
            time.sleep(0.5)
            sketch.plug([b"0\r\n", BOOT, *lines_of([700, 710] * 20000)], 4000)

    with Device(
        sketch.plug(lines, 4000) + "?rate=4000&wait=60", on_warning=plug_in_again
    ) as device:
        for item in device.stream():
            blocks += [item] * isinstance(item, Block)
            if len(blocks) == 20 and item is blocks[-1]:
                sketch.unplug()
            if blocks and blocks[-1].audio.max() > 600:
                device.stop()
    first = next(block for block in blocks if block.audio.max() > 600)
    assert first.lost >= 0.4 * 4000
    assert set(np.concatenate([block.audio for block in blocks])) == {500, 510, 700, 710}


def test_an_unplug_for_good_keeps_what_came(sketch, invoke, tmp_path):
    url, out = sketch.plug(lines_of([500, 510] * 20000), 1000), tmp_path / "a.wav"

    def pull():
        while not out.exists() and sketch.path.exists():
            time.sleep(0.02)
        sketch.unplug()

    threading.Thread(target=pull).start()
    done = invoke("record", "--port", url + "?rate=1000&wait=2", "--out", out)
    assert done.exit_code == 1
    assert "unplugged; check the cable; " in done.stderr.splitlines()[-1]
    assert edgeheart.load(out).heard_s >= 0.4


def test_a_wrong_rate_is_reported_and_kept_with_the_recording(sketch, invoke, tmp_path):
    url = sketch.plug(lines_of([500, 510] * 20000), 800) + "?rate=1000"
    done = invoke("record", "--port", url, "--seconds", 4, "--out", tmp_path / "a.wav")
    *_, warning, end = map(json.loads, (tmp_path / "a.edgeheart.jsonl").read_text().splitlines())
    assert end["measured_rate_hz"] == pytest.approx(800, rel=0.05)
    assert "not 1000, so heart rates read 2" in warning["text"]
    assert warning["text"] in done.stderr


def test_without_a_rate_it_is_measured_and_the_hosts_weights_are_used(sketch):
    url = sketch.plug(lines_of([500, 510] * 20000), 1250)
    with Device(url, config=Config(weights=wild_weights())) as device:
        assert device.capture(1).recording.duration_s == 1
        assert device._link.port._board._sim.link.kernel.config.weights.hash == wild_weights().hash
    assert device.measured_rate_hz == pytest.approx(1250, rel=0.05)
    assert (device.weights_warning, "the measured" in device.warnings[0]) == (None, True)


def test_calibrate_measures_a_sketch(sketch, invoke):
    noise = np.rint(np.random.default_rng(0).normal(2048, 5, 12000)).astype(int)
    url = sketch.plug([BOOT, *lines_of(noise)]) + "?rate=4000"
    done = invoke(
        "calibrate", "device", "--port", url, "--takes", "silence", "--seconds", 2, "--json"
    )
    silence = json.loads(done.stdout)["silence"]
    assert (silence["offset_counts"], silence["noise_counts"]) == pytest.approx((2048, 5), abs=0.3)


@pytest.mark.parametrize(
    ("lines", "advice"),
    [
        ([], "is silent"),
        ([b"\xf8\x80\x1e"] * 500, "--baud"),
        ([b"Waiting for the sensor\r\n"] * 5, "'Waiting for the sensor'"),
        ([b"512\r\n"] * 50, "only 49 samples"),
    ],
)
def test_other_things_on_a_port(sketch, monkeypatch, lines, advice):
    monkeypatch.setattr(text_port, "SURVEY_S", 1)
    with pytest.raises(DeviceError, match=advice):
        Device(sketch.plug(lines) + "?rate=1000")


@pytest.mark.parametrize(
    ("url", "advice"),
    [
        ("text://?rate=1000", "needs a port"),
        ("text://x?rate=fast", "a number from 200"),
        ("text://x?rate=1000&range=5", "range=0,1023"),
        ("text://x?hz=1000", "no option 'hz'"),
    ],
)
def test_a_wrong_url(url, advice):
    with pytest.raises(edgeheart.InputError, match=advice):
        Device(url)


def test_the_monitor_follows_a_sketch(sketch, tmp_path, state_when):
    url = sketch.plug([BOOT, *lines_of(heart_pcm(10)[::4] // 64 + 512)]) + "?rate=1000&wait=600"
    with Follower(lambda: Device(url), tmp_path) as follower:
        state = state_when(follower, lambda state: state["signal"]["end_s"] > 9)
    assert sum(event["kind"] == "s1" for event in state["signal"]["events"]) >= 5
