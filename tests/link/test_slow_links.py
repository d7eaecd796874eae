"""Links that are slow, late or lossy, on simulated time."""

import numpy as np
import pytest

import edgeheart
from edgeheart.kernel import Config, binding
from edgeheart.kernel.verify import differences
from edgeheart_host.device import Block, Device, TooSlow
from edgeheart_host.link.frames import Parser
from edgeheart_host.link.messages import Ask, Reply
from edgeheart_host.link.simulator import SimulatedPort
from signals import heart_pcm

SLOW = [
    "line_baud=9600",
    "packet_bytes=20&packet_ms=15",
    "packet_bytes=20&packet_ms=30",
    "packet_bytes=244&round_trip_ms=300",
]
UART = "line_baud=115200"


class Tapped(SimulatedPort):
    """Keeps the host's commands, and the most bytes of them that were unanswered at once."""

    def __init__(self, options):
        super().__init__(f"sim://?time=simulated&variability=0&{options}")
        self.commands, self.most_unanswered = [], 0
        self._unanswered, self._replies = {}, Parser()

    def write(self, data):
        for frame in filter(None, data.split(b"\0")):
            (command,) = Parser().feed(frame + b"\0")
            self.commands.append(command)
            self._unanswered[command.sequence] = len(frame) + 2
        self.most_unanswered = max(self.most_unanswered, sum(self._unanswered.values()))
        return super().write(data)

    def read(self, size=1):
        data = super().read(size)
        for reply in self._replies.feed(data):
            if Reply.ERROR <= reply.type <= Reply.ENERGY:
                self._unanswered.pop(reply.sequence, None)
        return data

    @property
    def repeats(self):
        return [a.type for a, b in zip(self.commands, self.commands[1:], strict=False) if a == b]


def replays_exactly(device, samples):
    trace = device.replay(samples)
    return not any(differences(trace, binding.trace(samples, device.config)).values())


@pytest.mark.parametrize("link", SLOW)
def test_everything_but_audio_works_and_nothing_is_repeated(link):
    with Device(port := Tapped(link)) as device:
        assert device.info.name == "edgeheart simulator"
        assert sum(event.kind == "s1" for event in device.events(8)) >= 8
        assert device.health.gaps == 0
        assert device.read_energy().added >= 3
        assert replays_exactly(device, heart_pcm(4))
    assert port.repeats in ([], [Ask.HELLO])  # before anything is known of the link


@pytest.mark.parametrize("link", SLOW[::3])
def test_verify_on_a_slow_link(invoke, link, tmp_path):
    import soundfile

    soundfile.write(tmp_path / "a.wav", heart_pcm(4), 4000)
    done = invoke("verify", tmp_path / "a.wav", "--port", f"sim://?time=simulated&{link}")
    assert (done.exit_code, done.stdout.count("bit-exact")) == (0, 7)


@pytest.mark.parametrize("rate_hz", [4000, 16000])
def test_replay_keeps_the_link_busy_within_the_boards_room(rate_hz):
    port, samples = Tapped(f"{UART}&round_trip_ms=100"), heart_pcm(4).repeat(rate_hz // 4000)
    with Device(port, config=Config(rate_hz=rate_hz)) as device:
        began_s = port.clock.monotonic()
        assert replays_exactly(device, samples)
        assert port.clock.monotonic() - began_s < 3 * 4
    assert 2000 < port.most_unanswered <= device.info.receive_bytes


@pytest.mark.parametrize("seed", range(4))
def test_replay_is_exact_though_blocks_and_results_are_lost(seed):
    port = Tapped(f"{UART}&round_trip_ms=100&flip=0.0003&drop=0.0002&seed={seed}")
    with Device(port) as device:
        assert replays_exactly(device, heart_pcm(4))
    blocks = sum(command.type == Ask.REPLAY_PACKED for command in port.commands)
    assert blocks > 200  # or nothing was lost


def test_time_outs_follow_a_link_that_slows_down():
    with Device(port := Tapped("round_trip_ms=10")) as device:
        port._to_host._delay_s = 1.0
        for _ in range(10):
            device.read_status()
    assert 0 < len(port.repeats) <= 6  # of the first command, and the next at most


def test_a_stream_that_cannot_fit_is_refused_with_what_would():
    with Device(Tapped(UART), config=Config(rate_hz=16000)) as device:
        with pytest.raises(TooSlow, match=r"about 1[12],000; 4 kHz audio with ecg would fit"):
            device.stream(2)
        capture = device.capture(5)
    assert (capture.recording.rate_hz, device.health.gaps) == (4000, 0)
    assert "so the device sends 4 kHz audio" in capture.recording.warnings[0]
    assert capture.segmentation.heart_rate_bpm == pytest.approx(72, abs=1)


@pytest.mark.parametrize("link", SLOW[:3])
def test_record_says_at_once_that_only_events_fit(invoke, link, tmp_path):
    port = f"sim://?time=simulated&{link}"
    done = invoke("record", "--port", port, "--seconds", 5, "--out", tmp_path / "a.wav")
    assert (done.exit_code, list(tmp_path.iterdir())) == (1, [])
    assert "only events would fit" in done.stderr


@pytest.mark.parametrize("link", [UART, "packet_bytes=244&round_trip_ms=300"])
def test_a_stream_that_fits_goes_without_a_word(link):
    with Device(Tapped(link)) as device:
        recording = device.capture(10).recording
    assert (device.warnings, device.health.gaps, list(recording.channels)) == ((), 0, ["ecg"])


def test_a_stream_that_falls_behind_says_so_and_can_be_stopped():
    with Device(Tapped("line_baud=9600")) as device:
        for item in device.stream(if_slow="try"):
            if isinstance(item, Block) and item.first_sample > 20 * 4000:
                device.stop()
        assert device.health.lost_samples > 10 * 4000
    (warning,) = device.warnings
    assert "cannot keep up with 4 kHz audio" in warning


def test_a_recording_at_4khz_from_a_fast_board_keeps_its_gaps(tmp_path):
    from contextlib import closing

    from edgeheart_host.device.recorder import Recorder

    path, port = tmp_path / "a.wav", Tapped("overrun_at=2&overrun_s=0.5")
    with (
        Device(port, config=Config(rate_hz=16000)) as device,
        closing(Recorder(path, device)) as recorder,
    ):
        for item in device.stream(4, audio_rate_hz=4000, aux=False):
            recorder.take(item)
    recording = edgeheart.load(path)
    assert (recording.rate_hz, recording.duration_s, recording.channels) == (4000, 4, {})
    assert recording.gaps == (edgeheart.Span(2, 2.5),)
    assert device.health.lost_samples == np.isnan(recording.samples).sum() == 2000
