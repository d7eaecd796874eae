"""Reading a sketch's lines and timing them, with no port and no real clock."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from edgeheart.errors import InputError
from edgeheart_host.link.sources.blocks import Blocker, Chunk
from edgeheart_host.link.sources.text_layout import Survey
from edgeheart_host.link.sources.text_lines import Rows, Splitter
from edgeheart_host.link.sources.text_timing import GapFinder, RateMeter
from signals import heart_pcm

SOUND = (heart_pcm(3)[::4] // 64).astype(int)
BOOT = b"\xff\x00ets Jun  8 2016 00:22:57\r\nrst:0x1 (POWERON_RESET),boot:0x13\r\nADC ready\r\n"


def read(data, *, pcg=None, ecg=None, span=None, size=61, surveyed=1500):
    splitter, survey = Splitter(), Survey(pcg, ecg, span)
    lines = [x for at in range(0, len(data), size) for x in splitter.feed(data[at : at + size])]
    survey.take(lines[:surveyed])
    rows = Rows(layout := survey.layout())
    return layout.counts(rows.take(lines) + rows.flush()), layout, rows.damaged


def printed(form, values=SOUND + 512):
    return [form.format(x=x, t=1000 + i, e=i % 7).encode() for i, x in enumerate(values)]


FORMS = [
    "{x}\r\n",
    "{x}\n",
    "{x}\r",
    " {x} \n\n",
    "A0:{x}\r\n",
    "Sound = {x} counts\r\n",
    "{t},{x}\r\n",
    "{t}\t{x}\t\r\n",
    "0 1023 {x}\r\n",
    "min:0,max:1023,level:{x}\r\n",
    "temp:{e},pcg:{x}\r\n",
    ">temp:{e}\n>mic:{x}\n",
    '{{"t":{t},"v":{x}}}\n',
    "{x}.00;\r\n",
    "{x}\r\n-----\r\n",
    "n:{t}\npcg:{x}\n",
]


@pytest.mark.parametrize("form", FORMS)
def test_the_forms_that_sketches_print(form):
    counts, layout, damaged = read(BOOT + b"".join(printed(form)))
    assert (counts.T.tolist(), layout.notes, damaged) == ([(SOUND + 512).tolist()], (), 0)


@pytest.mark.parametrize("form", ["{x}\r\n", "pcg:{x}\n", "{t},{x}\n", "pcg:{x} ecg:{e}\n"])
@pytest.mark.parametrize("offset", [512, 20000, -300])
def test_joined_cut_and_foreign_lines_keep_the_time(form, offset):
    wanted = SOUND + offset
    lines = printed(form, wanted)
    lines[0] = lines[0][2:]
    for at in (300, 1500, 2700):
        lines[at] = lines[at].rstrip()
    lines[700] += b"Battery 87%\r\n"
    lines[1100] = b"\xfe\xfd\n"
    lines[2000] = b"nan\n"
    lines[2400] = lines[2400].rstrip()[-1:] + b"\n"
    wanted[[1100, 2000, 2400]] = wanted[[1099, 1999, 2399]]
    counts, _, damaged = read(b"".join(lines), span=(-32768, 32767))
    assert (counts[:, 0].tolist(), damaged) == (wanted[1:].tolist(), 6)


@pytest.mark.parametrize("every", [4, 8, 16])
@pytest.mark.parametrize("divisor", [1, 16, 256])
def test_sharp_true_sound_is_never_mended(every, divisor):
    wanted = (heart_pcm(15)[::every] // divisor).astype(int)
    wanted[777] = wanted.max()
    counts, _, damaged = read(b"\n" + b"".join(printed("{x}\n", wanted)))
    assert (counts[:, 0].tolist(), damaged) == (wanted.tolist(), 0)


@pytest.mark.parametrize(
    ("values", "span", "gain"),
    [
        (SOUND + 32768, None, 1),
        (SOUND * 2**14, None, 64),
        (SOUND * 2**22, None, 64),
        (SOUND / 512, None, 64),
        (SOUND / 256 + 1.5, None, 16),
        (SOUND + 512, (0, 1023), 64.06),
    ],
)
def test_numbers_become_16_bit_counts(values, span, gain):
    counts, *_ = read(b"\n" + b"".join(printed("{x}\n", values)), span=span)
    assert np.abs(counts).max() <= 32768
    assert counts[:, 0] - counts[0] == pytest.approx(gain * (SOUND - SOUND[0]), rel=1e-3, abs=0.5)


def test_two_inputs_on_lines_of_their_own():
    data = b"\n" + b"".join(printed("A1:{e}\nA0:{x}\n"))
    counts, layout, damaged = read(data)
    assert (counts[:, 0].tolist(), damaged) == ((SOUND + 512).tolist(), 0)
    assert "those with 'A0:' are taken" in layout.notes[0]
    assert read(data, pcg="A1")[0][:3, 0].tolist() == [0, 1, 2]


def test_columns_are_chosen_by_label_or_number_and_a_guess_is_told():
    data = b"\n" + b"".join(printed("{e},{x}\n"))
    assert "number 1 is taken" in read(data)[1].notes[0]
    counts, layout, _ = read(data, pcg="2", ecg="1")
    assert (counts[8].tolist(), layout.notes) == ([SOUND[8] + 512, 1], ())
    assert read(b"\n" + b"".join(printed("ECG:{e} a:{x}\n")))[0][8].tolist() == counts[8].tolist()
    with pytest.raises(InputError, match="its lines hold a, b"):
        read(b"\n" + b"".join(printed("a:{e} b:{x}\n")), pcg="mic")


@given(
    st.lists(st.binary(max_size=300) | st.text("0123456789-+.e, \n", max_size=60).map(str.encode))
)
def test_junk_gives_finite_numbers_and_the_reader_recovers(junk):
    lines = printed("{x}\n")[:400]
    counts, *_ = read(b"\n" + b"".join([*lines[:250], *junk, b"\n", *lines[250:]]), surveyed=250)
    assert np.isfinite(counts).all()
    assert counts[-140:, 0].tolist() == (SOUND[260:400] + 512).tolist()


@pytest.mark.parametrize("rate_hz", [812.0, 1000.0, 4003.0])
def test_the_rate_is_measured_through_jitter_and_stalls(rate_hz):
    meter, random, count = RateMeter(), np.random.default_rng(0), 0
    for now_s in np.arange(0.02, 20, 0.02):
        late_s = random.uniform(0, 0.016) + (now_s - 7) * (7 < now_s < 7.9)
        arrived = max(int((now_s - late_s) * rate_hz), count)
        meter.count(arrived - count, now_s)
        count = arrived
        assert meter.rate_hz is None or abs(meter.rate_hz / rate_hz - 1) < meter.error
    assert meter.rate_hz == pytest.approx(rate_hz, rel=5e-4)


@pytest.mark.parametrize(("held_up", "lost"), [(True, 0), (False, 1000)])
def test_a_pause_is_a_gap_only_if_its_samples_never_come(held_up, lost):
    finder, found = GapFinder(0), []
    for step in range(1, 200):
        rows = 0 if 50 < step <= 100 else 20 + 1000 * (held_up and step == 101)
        found.append(finder.take([[0.0]] * rows, step / 50, 1000))
    assert [count for count, _ in found if count] == [lost] * bool(lost)
    assert sum(len(rows) for _, rows in found) == 199 * 20 - lost


@pytest.mark.parametrize("source_hz", [812, 4000, 44100])
def test_sound_after_a_loss_keeps_its_time(source_hz):
    def tone(times_s):
        return 10000 * np.sin(2 * np.pi * 31 * times_s)

    counts = np.column_stack([tone(np.arange(3 * source_hz) / source_hz)] * 2)
    cut, end = round(1.013 * source_hz), round(1.507 * source_hz)
    chunks = [Chunk(0, part) for part in np.array_split(counts[:cut], 7)]
    blocker, number = Blocker(source_hz, 4000), 0
    for chunk in [*chunks, Chunk(end - cut, counts[end : end + 1]), Chunk(0, counts[end + 1 :])]:
        for audio, aux, lost in blocker.push(chunk):
            assert lost == (26 if number == 50 else 0)
            number += lost
            if number not in (0, 49, 76):  # the filters' ends
                assert audio == pytest.approx(tone(number / 50 + np.arange(80) / 4000), abs=300)
                assert aux == pytest.approx(tone(number / 50 + np.arange(10) / 500), abs=2000)
            number += 1
    assert number >= 148
