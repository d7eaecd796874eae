"""The converter helpers: C against the integer model, and the model against what it should do."""

import re

import numpy as np
import pytest
from cffi import FFI
from hypothesis import given
from hypothesis import strategies as st

import edgeheart
from edgeheart import convert
from edgeheart.errors import InputError
from firmware import sinc
from signals import extremes, heart_pcm
from support import ROOT, need_tool, output_of

SOURCES = [f"-I{ROOT}/csrc/include", *sorted(ROOT.glob("csrc/convert/*.c"))]
RATES_HZ = [500, 1000, 2000, 3999, 4000, 4001, 11025, 16125, 32000, 44100, 48000, 191999, 192000]
FORMATS = ("from_unsigned", "from_low_24", "from_high_24")
ffi = FFI()
ffi.cdef("""
    typedef struct { const int16_t *audio, *aux; uint32_t lost_blocks; } eh_block;
    int eh_resampler_init(void *, uint32_t);
    size_t eh_resample(void *, const int16_t *, size_t, int16_t *);
    int eh_feed_init(void *, uint32_t, void *, size_t);
    void eh_feed_put_many(void *, const int16_t *, size_t);
    void eh_feed_lose(void *, uint32_t);
    bool eh_feed_start(void *, uint16_t);
    bool eh_feed_capture(void *, eh_block *);
    size_t most(size_t, uint32_t);
""")
ffi.cdef("".join(f"int16_t {name}(uint32_t, unsigned);" for name in FORMATS))


@pytest.fixture(scope="module")
def c(tmp_path_factory):
    """The helpers, built so that any undefined behaviour ends the process."""
    folder = tmp_path_factory.mktemp("convert")
    (folder / "inline.c").write_text(
        '#include "edgeheart_convert.h"\n'
        "size_t most(size_t count, uint32_t rate) { return EH_RESAMPLED(count, rate); }\n"
        + "".join(
            f"int16_t {n}(uint32_t x, unsigned b) {{ return eh_{n}(x, b); }}" for n in FORMATS
        )
    )
    flags = "-std=c99 -O2 -shared -fPIC -fsanitize=undefined -fsanitize-undefined-trap-on-error"
    output_of(need_tool("cc"), *flags.split(), *SOURCES, folder / "inline.c", "-o", folder / "c.so")
    return ffi.dlopen(str(folder / "c.so"))


def memory(size=4096):
    return ffi.new("uint64_t[]", [2**64 - 1] * size)  # the helpers must not need it cleared


def pointer(samples):
    return ffi.from_buffer("int16_t[]", samples)


def resampled(c, samples, rate_hz, cuts=()):
    state, pieces = memory(), []
    assert c.eh_resampler_init(state, rate_hz) == 0
    for piece in np.split(samples, sorted(cuts)):
        out = np.zeros(8 * len(piece) + 1, np.int16)
        made = c.eh_resample(state, pointer(piece), len(piece), pointer(out))
        assert made <= c.most(len(piece), rate_hz)
        pieces.append(out[:made])
    return np.concatenate(pieces)


def tone(frequency_hz, rate_hz, seconds=0.25):
    return 30000 * np.sin(2 * np.pi * frequency_hz * np.arange(int(seconds * rate_hz)) / rate_hz)


def decibels(error):
    return 20 * np.log10(np.std(error) / (30000 / np.sqrt(2)) + 1e-12)


def test_formats_have_known_values():
    assert convert.from_unsigned([0, 512, 1023], bits=10).tolist() == [-32768, 0, 32704]
    assert convert.from_unsigned([0, 2049, 4095, 0x7800], bits=12).tolist() == [
        -32768,
        16,
        32752,
        0,
    ]
    words = [0x7FFFFF00, 0x80000000, 0x00010000, 0xFFFF00FF, 0x00008000, -0x30000]
    assert convert.from_high_24(words).tolist() == [32767, -32768, 1, -1, 1, -3]
    assert convert.from_high_24(words, gain_bits=4).tolist() == [32767, -32768, 16, -16, 8, -48]
    assert convert.from_low_24([0x00FFFF00, 0xFFFFFF00, 0xAB000100]).tolist() == [-1, -1, 1]


@pytest.mark.parametrize("name", FORMATS)
def test_c_equals_the_model_for_each_format(c, name):
    edges = [(1 << bit) + step for bit in range(33) for step in (-129, -128, -1, 0, 127, 128)]
    words = np.r_[edges, np.negative(edges), np.random.default_rng(0).integers(2**32, size=300)]
    option, values = ("bits", range(1, 17)) if name == "from_unsigned" else ("gain_bits", range(9))
    for value in values:
        found = [getattr(c, name)(int(word) % 2**32, value) for word in words]
        assert found == getattr(convert, name)(words, **{option: value}).tolist()


@pytest.mark.parametrize("rate_hz", RATES_HZ)
def test_c_equals_the_model_at_the_limits(c, rate_hz):
    time = np.arange(12 * max(rate_hz // 4000, 1) * 20) * min(4000 / rate_hz, 1)
    worst = np.where(np.sinc(time % 24 - 12.5) > 0, 32767, -32768)  # the signs of the filter's taps
    for signal in (np.r_[-32768, worst], np.r_[32767, ~worst], *extremes(1).values()):
        samples = signal.astype(np.int16)
        assert np.array_equal(
            resampled(c, samples, rate_hz), convert.resample(samples, rate_hz=rate_hz)
        )


@given(st.integers(500, 192000), st.lists(st.integers(0, 2000), max_size=8), st.integers(0, 99))
def test_c_equals_the_model_at_any_rate_however_it_is_cut(c, rate_hz, cuts, seed):
    samples = np.random.default_rng(seed).integers(-32768, 32768, 2000).astype(np.int16)
    expected = convert.resample(samples, rate_hz=rate_hz)
    assert abs(len(expected) - 2000 * 4000 / rate_hz) < 1
    assert np.array_equal(resampled(c, samples, rate_hz, cuts), expected)


@pytest.mark.parametrize("rate_hz", [1000, 2000, 32000, 44100, 48000])
def test_a_tone_keeps_its_shape_and_has_the_stated_delay(rate_hz):
    delay_s = 0.00125 if rate_hz > 4000 else 6 / rate_hz
    for frequency_hz in min(rate_hz, 4000) * np.array([0.01, 0.1, 0.3]):
        out = convert.resample(tone(frequency_hz, rate_hz).round().astype(int), rate_hz=rate_hz)
        meant = 30000 * np.sin(2 * np.pi * frequency_hz * (np.arange(len(out)) / 4000 - delay_s))
        assert decibels((out - meant)[100:]) < -65


@pytest.mark.parametrize("rate_hz", [8000, 32000, 44100, 48000])
def test_high_sounds_do_not_alias(rate_hz):
    for frequency_hz in np.geomspace(2800, rate_hz / 2 - 50, 12):
        out = convert.resample(tone(frequency_hz, rate_hz).round().astype(int), rate_hz=rate_hz)
        assert decibels(out[20:]) < -65


@pytest.mark.parametrize("rate_hz", [1000, 2000, 32000, 44100, 48000])
def test_the_kernel_hears_a_converter_as_it_hears_the_sound(rate_hz):
    codes = heart_pcm(6, rate_hz) // 128 + 400  # 10 bits, off centre
    out = convert.resample(convert.from_unsigned(codes, bits=10), rate_hz=rate_hz)
    heard = edgeheart.segment(edgeheart.Recording(out / 32768, 4000)).sounds
    meant = edgeheart.segment(edgeheart.Recording(heart_pcm(6, rate_hz) / 32768, rate_hz)).sounds
    assert len(heard) >= 12
    assert [s.kind for s in heard] == [s.kind for s in meant]
    assert [s.centre_s for s in heard] == pytest.approx([s.centre_s for s in meant], abs=0.02)


def test_an_offset_is_no_step_and_clipping_survives():
    assert set(convert.resample(np.full(999, -9000), rate_hz=44100)) == {-9000}
    railed = convert.from_unsigned(np.r_[np.full(480, 2048), np.full(480, 4095)], bits=12)
    assert (
        convert.resample(railed, rate_hz=48000)[-20:].min() >= edgeheart.kernel.Config().clip_level
    )


def test_bad_settings_are_refused(c):
    assert [c.eh_resampler_init(memory(), rate_hz) for rate_hz in (0, 499, 192001)] == [1, 1, 1]
    assert c.eh_resampler_init(ffi.NULL, 8000) == c.eh_feed_init(memory(), 8000, memory(), 1) == 2
    for call, named in (
        (lambda: convert.resample([1], rate_hz=44100.0), "rate_hz"),
        (lambda: convert.resample([40000], rate_hz=8000), "16-bit"),
        (lambda: convert.from_unsigned([0.5], bits=12), "whole numbers"),
        (lambda: convert.from_unsigned([1], bits=24), "bits is 24"),
        (lambda: convert.from_high_24([1], gain_bits=9), "gain_bits is 9"),
    ):
        with pytest.raises(InputError, match=re.escape(named)):
            call()


class Feed:
    def __init__(self, c, rate_hz, slots):
        self.c, self.state, self.slots = c, memory(), memory()
        assert c.eh_feed_init(self.state, rate_hz, self.slots, slots) == 0

    def put(self, samples):
        self.c.eh_feed_put_many(self.state, pointer(np.asarray(samples, np.int16)), len(samples))

    def take(self):
        """Each waiting block's count of blocks lost before it, and its samples."""
        block, blocks = ffi.new("eh_block *"), []
        while self.c.eh_feed_capture(self.state, block):
            blocks.append((block.lost_blocks, list(block.audio[0:80])))
        return blocks


@pytest.mark.parametrize("rate_hz", [500, 44100])
def test_a_feed_gives_the_resampled_sound_in_blocks(c, rate_hz):
    feed, samples = Feed(c, rate_hz, 51), heart_pcm(1, 44100)[:rate_hz]
    feed.put(samples)
    expected = convert.resample(samples, rate_hz=rate_hz).reshape(50, 80).tolist()
    assert feed.take() == [(0, block) for block in expected]


def test_a_feed_counts_what_it_and_the_converter_lose(c):
    feed, ramp = Feed(c, 4000, 3), np.arange(2000)
    feed.put(ramp[:400])
    assert [(lost, block[0]) for lost, block in feed.take()] == [(0, 0), (0, 80)]
    feed.put(ramp[400:490])
    c.eh_feed_lose(feed.state, 0)
    c.eh_feed_lose(feed.state, 150)
    feed.put(ramp[640:720])
    assert [(lost, block[0]) for lost, block in feed.take()] == [(3, 400), (2, 640)]


def test_starting_a_feed_drops_old_sound_and_is_no_gap(c):
    feed = Feed(c, 4000, 3)
    feed.put(np.arange(80))
    feed.take()
    feed.put(np.arange(800))
    assert not c.eh_feed_start(feed.state, 8000)
    assert c.eh_feed_start(feed.state, 4000)
    feed.put(np.full(80, 7))
    assert feed.take() == [(0, [7] * 80)]


def test_a_feed_holds_between_two_threads(tmp_path):
    driver = ROOT / "tests/firmware/feed_driver.c"
    output_of(need_tool("cc"), "-O2", "-pthread", *SOURCES, driver, "-o", tmp_path / "driver")
    taken, lost = map(int, output_of(tmp_path / "driver").split())
    assert taken >= 2
    assert taken + lost <= 20000


def test_the_table_in_c_is_the_models():
    assert sinc.PATH.read_text() == sinc.source()
