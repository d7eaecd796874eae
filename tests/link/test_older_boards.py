"""What INFO announces, and a board that announces nothing.

tests/promises/test_firmware.py runs the released firmware itself. This one needs no compiler.
"""

import json
from dataclasses import replace

import pytest
import soundfile
from hypothesis import given
from hypothesis import strategies as st

import edgeheart
from edgeheart.kernel import Config, binding, spec
from edgeheart.kernel.verify import differences
from edgeheart_host.device import Device, DeviceError, TooSlow
from edgeheart_host.device.proof import prove
from edgeheart_host.link import messages, ports
from edgeheart_host.link.frames import Parser, encode
from edgeheart_host.link.messages import Ask, Reply
from edgeheart_host.link.simulator import SimulatedPort
from edgeheart_host.monitor.follower import Follower
from signals import heart_pcm

LATER = Config(murmur_offset_q10=-700, energy_band_hz=(30, 400), idle=True)
ANNOUNCEMENT_BYTES = 9


class Released(SimulatedPort):
    """Its INFO ends with the names, and it must be sent only what the first firmware knew."""

    announcement, weights_hash = b"", b""

    def __init__(self, options=""):
        super().__init__(f"sim://?time=simulated&variability=0&{options}")

    def write(self, data):
        for command in Parser().feed(data):
            assert command.type <= Ask.ENERGY
            sizes = {Ask.CONFIGURE: 39, Ask.START: 5}
            assert len(command.body) == sizes.get(command.type, len(command.body))
        return super().write(data)

    def _send(self, data):
        super()._send(b"".join(encode(self._as_released(m)) for m in Parser().feed(data)))

    def _as_released(self, message):
        if message.type != Reply.INFO:
            return message
        body = message.body[:-ANNOUNCEMENT_BYTES] + self.announcement
        return message._replace(body=body[:1] + (self.weights_hash or body[1:5]) + body[5:])


@pytest.fixture
def board(monkeypatch, tmp_path):
    port = Released()
    monkeypatch.setattr(ports, "_unopened", lambda _: port)
    soundfile.write(tmp_path / "in.wav", heart_pcm(2), 4000)
    return port


def test_the_later_settings_reach_the_kernel_and_are_read_back():
    samples = heart_pcm(5)
    with Device("sim://?speed=max", config=LATER) as device:
        assert device.info.kernel_revision == spec.KERNEL_REVISION
        assert (device.info.abilities, device.warnings) == (messages.ABILITIES, ())
        assert device.read_config() == LATER
        trace = device.replay(samples)
    assert not any(differences(trace, binding.trace(samples, LATER)).values())
    assert differences(trace, binding.trace(samples, Config()))["energy"]


def test_an_older_board_runs_without_them_and_says_so():
    with Device(Released(), config=LATER) as device:
        assert (device.info.kernel_revision, device.info.abilities) == (1, ())
        assert device.config == Config()
    assert "without the murmur offset setting: its firmware is older" in device.warnings[0]
    assert "without the energy band" in device.warnings[1]
    assert "without the idle" in device.warnings[2]


@pytest.mark.parametrize("idle", [False, True])
def test_a_device_that_rests_says_so_and_its_stream_goes_on(idle):
    with Device("sim://?speed=max&level=0&noise=2", config=Config(idle=idle)) as device:
        capture = device.capture(12)
    assert (capture.reading.idle, capture.recording.heard_s) == (idle, 12)


def test_an_older_board_is_told_what_would_fit():
    with Device(Released("line_baud=115200"), config=Config(rate_hz=16000)) as device:
        with pytest.raises(TooSlow, match=r"sampling at 4000 Hz would fit.*newer firmware packs"):
            device.capture(1)
        with pytest.raises(DeviceError, match="only as it samples it"):
            device.stream(audio_rate_hz=4000)


@pytest.mark.parametrize("link", ["line_baud=9600", "packet_bytes=20", "round_trip_ms=300"])
def test_an_older_board_replays_on_a_slow_link(link):
    with Device(Released(link)) as device:
        trace = device.replay(heart_pcm(2))
    assert not any(differences(trace, binding.trace(heart_pcm(2), device.config)).values())


def test_record_and_monitor_keep_working(board, invoke, tmp_path, state_when):
    done = invoke("record", "--port", "old", "--seconds", 3, "--out", tmp_path / "a.wav")
    assert (done.exit_code, edgeheart.load(tmp_path / "a.wav").heard_s) == (0, 3)
    assert "an older kernel (revision 1)" in done.stderr
    with Follower(lambda: Device(Released()), tmp_path) as follower:
        state = state_when(follower, lambda state: state["cards"][0]["value"] == "72 bpm")
    assert "an older kernel (revision 1)" in state["problem"]


def test_verify_names_an_older_board_and_claims_nothing_of_other_weights(board, invoke, tmp_path):
    board.weights_hash = b"\1\2\3\4"
    done = invoke("verify", tmp_path / "in.wav", "--port", "old", "--out", tmp_path / "a.html")
    assert "is an older kernel (revision 1)" in done.stdout
    assert (done.exit_code, done.stdout.count("not proved: it has other weights")) == (1, 4)
    assert "give --weights" in done.stderr
    assert "an older kernel" in (tmp_path / "a.html").read_text("utf-8")
    result = json.loads(invoke("verify", tmp_path / "in.wav", "--port", "old", "--json").stdout)
    assert (result["revision"], len(result["unproved"]), result["exact"] is True) == (1, 4, False)


def test_an_older_board_can_still_be_found_wrong():
    with Device(Released()) as device:
        trace = binding.trace(heart_pcm(2) // 2, device.config)
    proof = prove(trace, heart_pcm(2), device.config, replace(device.info, weights_hash=0))
    assert (proof.exact, proof.verdict) == (False, "is an older kernel (revision 1), and DIFFERS")


def test_verify_asks_for_an_update_for_a_newer_board(board, invoke, tmp_path):
    board.announcement = bytes([spec.KERNEL_REVISION + 1])
    done = invoke("verify", tmp_path / "in.wav", "--port", "new")
    assert (done.exit_code, done.stdout) == (1, "")
    assert "a newer kernel" in done.stderr


@given(st.binary(max_size=20))
def test_any_announcement_is_read_and_unknown_abilities_are_ignored(tail):
    info = messages.unpack_info(b"\1" + bytes(14) + b"a\0b\0\0c\0" + tail)
    assert (info.name, info.serial, info.code_path) == ("a", "b", "c")
    assert info.kernel_revision == max([1, *tail[:1]])
    assert set(info.abilities) <= set(messages.ABILITIES)
