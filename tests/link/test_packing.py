"""Packed audio is exact and small, as docs/protocol.md has it, and each frame stands alone."""

import re
import struct
from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import edgeheart
from edgeheart.kernel import Config, spec
from edgeheart_host.device import Block, Device, DeviceError
from edgeheart_host.link import commands
from edgeheart_host.link.frames import Parser, encode
from edgeheart_host.link.messages import Ask, Mode, Reply, Tell
from edgeheart_host.link.packing import pack_block, unpack_blocks
from edgeheart_host.link.simulator import SimulatedPort
from link_figures import packed_shares
from signals import extremes, heart_pcm
from support import ROOT

FAST = "sim://?speed=max"
DOCUMENTED = [
    [int(weight) for weight in weights.split(",")]
    for weights in re.findall(
        r"^\| [0-6] \| `([-\d, ]+)` \|", (ROOT / "docs/protocol.md").read_text("utf-8"), re.M
    )
]


def read_as_documented(body, runs):
    """A second decoder, which shares nothing with the C code."""
    samples, body = list(struct.unpack("<h", body[:2]) * 8), body[2:]
    for _ in range(runs):
        header = body[0]
        if header == 0xE0:
            samples, body = samples + list(struct.unpack("<80h", body[1:161])), body[161:]
            continue
        shift, body = (body[1], body[2:]) if header & 16 else (0, body[1:])
        bits, at, k = "".join(f"{byte:08b}" for byte in body), 0, header & 15
        for _ in range(80):
            one = bits.index("1", at)
            folded, at = (one - at << k) + int("0" + bits[one + 1 : one + 1 + k], 2), one + 1 + k
            miss = -(folded + 1) // 2 if folded % 2 else folded // 2
            steps = np.diff(samples[-8:])[::-1].tolist()
            total = sum(w * s for w, s in zip(DOCUMENTED[header >> 5], steps, strict=False))
            guess = (total + (16 << shift)) // (32 << shift)
            samples.append((samples[-1] + (guess + miss << shift) + 32768) % 65536 - 32768)
        body = body[(at + 7) // 8 :]
    assert not body
    return samples[8:]


@st.composite
def blocks(draw):
    """Noise of any level and colour, on any offset, from a converter of any width."""
    random = np.random.default_rng(draw(st.integers(0, 2**32)))
    x = random.normal(0, 2 ** draw(st.integers(-1, 16)), draw(st.sampled_from([80, 160, 320])))
    x = np.convolve(x, np.hanning(draw(st.integers(3, 24))), "same") + draw(
        st.integers(-30000, 30000)
    )
    x[draw(st.integers(0, 79))] += draw(st.sampled_from([0, 0, 300, -60000]))
    return np.clip(x, -32768, 32767).astype(np.int16) & np.int16(-1 << draw(st.integers(0, 15)))


@given(blocks())
def test_any_block_comes_back_as_the_page_describes(block):
    packed, runs = pack_block(block), len(block) // 80
    assert len(packed) <= 2 + 161 * runs
    assert read_as_documented(packed, runs) == block.tolist()
    assert np.array_equal(np.concatenate(unpack_blocks(packed, 80, 0)), block)


def test_each_predictor_is_used_and_is_as_documented():
    random, used = np.random.default_rng(0), set()
    for width in [*range(3, 30)] * 8:
        tone = 9000 * np.sin(np.arange(80) / width) * (width > 20)
        colour = np.convolve(
            random.normal(0, 300 / width**2 * 9, 80), [1, 1, width % 3 / 2], "same"
        )
        for sound in (tone + colour, colour.cumsum(), random.normal(0, 50, 80)):
            packed = pack_block(block := sound.astype(np.int16))
            assert read_as_documented(packed, 1) == block.tolist()
            used.add(packed[2] >> 5)
    assert used >= set(range(7))


@given(blocks(), st.integers(0, 999), st.binary(max_size=4), st.booleans())
def test_a_malformed_block_is_refused_or_played_but_never_half_played(block, at, junk, cut):
    packed = pack_block(block[:80])
    at %= len(packed)
    packed = packed[:at] + junk + (b"" if cut else packed[at + len(junk) :])
    whole = False
    with suppress(DeviceError):
        whole = len(unpack_blocks(packed, 80, 0)) == 1
    with Device(FAST + "&tone_hz=50") as device:
        commands.start(link := device._link, Mode.REPLAY)
        with suppress(DeviceError):
            link.ask(Ask.REPLAY_PACKED, bytes(4) + packed, reply=Reply.RESULT)
        assert device.read_status().samples == 80 * whole


def streamed(samples, rate_hz, port=SimulatedPort, **options):
    ecg = np.resize([-1.0, 0.3, 0.99], len(samples))
    recording = edgeheart.Recording(samples / 32768, rate_hz, channels={"ecg": ecg})
    with Device(port(FAST, recording), config=Config(rate_hz=rate_hz)) as device:
        stream = device.stream(len(samples) / rate_hz, **options)
        return [item for item in stream if isinstance(item, Block)]


@pytest.mark.parametrize("rate_hz", spec.INPUT_RATES_HZ)
def test_a_stream_is_exact_on_extreme_sound(rate_hz):
    samples = np.concatenate(list(extremes(1, rate_hz).values()))
    assert np.array_equal(np.concatenate([b.audio for b in streamed(samples, rate_hz)]), samples)


@pytest.mark.parametrize("rate_hz", [8000, 16000])
def test_a_fast_board_sends_the_kernels_4khz(rate_hz):
    samples = np.concatenate([heart_pcm(2, rate_hz) + 900, extremes(1, rate_hz)["step"]])
    wanted = samples.astype(float)
    while len(wanted) > 3 * 4000:
        padded = np.pad(wanted, (10, 0), "edge")
        wanted = np.convolve(padded, np.array(spec.HALF_BAND_Q9) / 512, "valid")[1::2]
        wanted = wanted.clip(-32768, 32767)
    found = streamed(samples, rate_hz, audio_rate_hz=4000)
    assert [block.first_sample for block in found] == list(range(0, 12000, 80))
    assert np.abs(np.concatenate([block.audio for block in found]) - wanted).max() < 1.2


def test_a_lost_frame_costs_only_its_own_samples():
    dropped = []

    class Dropping(SimulatedPort):
        def _carried(self, data):
            messages = Parser().feed(data)
            dropped.extend(m for m in messages if m.type == Tell.PACKED and m.sequence % 9 == 4)
            return b"".join(encode(m) for m in messages if m not in dropped)

    samples = heart_pcm(6)
    heard = streamed(samples, 4000, Dropping)
    own = {
        int.from_bytes(frame.body[:4], "little") + 80 * number
        for frame in dropped
        for number in range(len(unpack_blocks(frame.body[4:], 80, 10)))
    }
    assert len(dropped) >= 5
    assert len(own) <= 5 * len(dropped)
    assert {block.first_sample for block in heard if len(block.audio)} == set(
        range(0, 24000, 80)
    ) - own
    for block in heard:
        assert np.array_equal(block.audio, samples[block.first_sample :][: len(block.audio)])


def test_a_narrow_converter_costs_only_its_own_bits():
    narrow = heart_pcm(1)[:320] >> 4
    assert len(pack_block(narrow << 4)) <= len(pack_block(narrow)) + 4 + 4


def test_real_sound_takes_60_percent_or_less(data):
    """Every tenth recording; bench/test_link.py takes them all."""
    assert np.median(packed_shares(sorted((data / "circor/val").glob("*.flac"))[::10])) <= 0.60
