"""Lab exports, serial logs, comments and time columns."""

import json
import tracemalloc

import numpy as np
import pytest

from chest import COUNTS, ECG, PCG, assert_chest, rows
from edgeheart import InputError, load
from edgeheart.io import find_recordings


@pytest.fixture
def saved(tmp_path):
    def save(text, name="a.txt", encoding="utf-8"):
        (tmp_path / name).write_bytes(text.encode(encoding))
        return tmp_path / name

    return save


def labchart(interval="0.001 s", titles="ECG\tHeart Sound"):
    return (
        f"Interval=\t{interval}\nExcelDateTime=\t4.5e+04\t01/01/2023 10:00:00.5\n"
        f"TimeFormat=\tStartOfBlock\nDateFormat=\t\nChannelTitle=\t{titles}\n"
        "Range=\t2.000 V\t2.000 V\nUnitName=\t*\tPa\nTopValue=\t*\t5.1\n"
    )


def biopac(titles, counts):
    channels = "2 channels\nECG (.05 - 35 Hz)\nmV\nStethoscope\n\n"
    return f"C:\\a b.acq\n1 msec/sample\n{channels}{titles}{counts}"


def labview(segments, separator="\t", x="{t:.6f}"):
    text = "LabVIEW Measurement\t\nWriter_Version\t2\nSeparator\tTab\n***End_of_Header***\t\n"
    for start, stop, x0 in segments:
        text += (
            f"\t\nChannels\t2\t\t\nSamples\t{stop - start}\t{stop - start}\t\nX0\t{x0}\t{x0}\t\n"
            "Delta_X\t0.001000\t0.001000\t\n***End_of_Header***\t\t\t\n"
            "X_Value\tECG\tVoltage\tComment\n"
        )
        text += rows(x + "\t{e}\t{p}", start, stop)
    return text.replace("\t", separator)


def opensignals(sensors):
    board = {
        "sensor": sensors,
        "column": ["nSeq", "I1", "I2", "O1", "O2", "A1", "A3"],
        "label": ["A1", "A3"],
        "sampling rate": 1000,
    }
    text = f"# OpenSignals Text File Format. Version 1\n# {json.dumps({'20:16': board})}\n"
    body = (
        f"{i % 16}\t1\t0\t0\t0\t{e}\t{p}\t\n" for i, (e, p) in enumerate(zip(ECG, PCG, strict=True))
    )
    return text + "# EndOfHeader\n" + "".join(body)


EXPORTS = {
    "labchart": labchart() + rows("{t:.3f}\t{e}\t{p}"),
    "labchart, no times": labchart("1 ms") + rows("{e}\t{p}"),
    "labchart, commas": (labchart() + rows("{t:.3f}\t{e}\t{p}")).replace(".", ","),
    "labchart, dates": labchart() + rows("01/01/2023\t{t:.3f}\t{e}\t{p}"),
    "labchart, comments": labchart()
    + rows("{t}\t{e}\t{p}\t#* start, 2 mg", 0, 1)
    + rows("{t}\t{e}\t{p}", 1, 5000)
    + rows("{t}\t{e}\t{p}\t#1 in=3 #2 out", 5000, 5001)
    + rows("{t}\t{e}\t{p}", 5001),
    "biopac": biopac("CH1\tCH2\t\n", "8000\t8000\t\n") + rows("{e}\t{p}\t"),
    "biopac, no counts": biopac("CH1\tCH2\n", "") + rows("{e}\t{p}"),
    "biopac, commas": biopac("sec,CH1,CH2,\n", ",8000 samples,8000 samples,\n")
    + rows("{t},{e},{p},"),
    "biopac, minutes": biopac("min\tCH1\tCH2\t\n", "\t8000\t8000\t\n")
    + "".join(f"{i / 60000:g}\t{ECG[i]}\t{PCG[i]}\t\n" for i in range(8000)),
    "opensignals": opensignals(["ECG", "RAW"]),
    "labview": labview([(0, 8000, 0)]),
    "labview, commas": labview([(0, 8000, 0)], ","),
    "labview, no times": labview([(0, 8000, 0)], x="").replace(".", ","),
    "labview, segments": labview([(at, at + 1000, at / 1000) for at in range(0, 8000, 1000)]),
    "labchart, an empty channel": labchart(titles="ECG\tPCG\tOff") + rows("{t}\t{e}\t{p}\t"),
    "labchart, an envelope": labchart(titles="ECG\tPCG RMS\tPCG") + rows("{t}\t{e}\t{n}\t{p}"),
    "biopac, a rate": biopac("CH1\tCH2\n", "").replace("1 msec/sample", "1000 samples/sec")
    + rows("{e}\t{p}"),
    "labview, a comment": labview([(0, 8000, 0)]).replace("\n0.001000\t", "\t12 mg\n0.001000\t"),
    "labview, waveforms": "delta t\t0.001\t0.001\n\ntime\tECG\tY[1]\n"
    + rows("01/02/2020  12:00:{t:09.6f}\t{e}\t{p}"),
    "physionet": "'Elapsed time','ECG','PCG'\n'hh:mm:ss.mmm','mV','mV'\n"
    + rows("'0:{t:06.3f}',{e},{p}"),
    "unix times": "timestamp,ecg,pcg\n" + rows("170000000{i:04d},{e},{p}"),
    "a column for the rate": "ecg,pcg,fs\n" + rows("{e},{p},1000"),
    "a sound named as a time": "t,ecg,Time domain signal\n" + rows("{t},{e},{p}"),
    "labelled times": rows("Time: {i} ms, ECG: {e}, Value: {p}"),
    "interval": "Sampling interval: 1 ms\nECG;PCG\n" + rows("{e};{p}"),
    "comments": "t,ecg,pcg\n"
    + rows("{t},{e},{p}", 0, 7)
    + rows("{t},{e},{p} # cough, twice", 7, 8)
    + "// moved\n"
    + rows("{t},{e},{p}", 8),
}


@pytest.mark.parametrize("name", EXPORTS)
def test_an_export_gives_its_names_and_rate(saved, name):
    path = saved(EXPORTS[name].replace("\n", "\r\n"), "a.lvm" if "labview" in name else "a.txt")
    recording = load(path)
    assert_chest(recording, ecg=ECG)
    assert len(recording.warnings) == ("dates" in name)
    assert find_recordings([path.parent]) == [path]


@pytest.mark.parametrize(
    "text",
    [
        labchart() + rows("{t}\t{e}\t{p}", 0, 3000) + labchart() + rows("{t}\t{e}\t{p}", 3000),
        labview([(0, 3000, 0), (3000, 8000, 60)]),
    ],
    ids=["labchart", "labview"],
)
def test_blocks_are_recordings(saved, text):
    with pytest.raises(InputError, match=r"2 recordings.*--recording: 1: .*3\.0 s.*2: .*5\.0 s"):
        load(saved(text))
    assert_chest(load(saved(text), recording=2), PCG[3000:], ECG[3000:])
    with pytest.raises(InputError, match="no recording '3'"):
        load(saved(text), recording=3)


def test_a_slower_channel_is_brought_to_the_sound(saved):
    slow = [f"{ECG[2 * i]}" if i < 4000 else "" for i in range(8000)]
    stacked = "".join(f"{e}\t{p}\t\n" for e, p in zip(slow, PCG, strict=True))
    spaced = "".join(f"{'NaN' if i % 2 else ECG[i]}\t{PCG[i]}\n" for i in range(8000))
    for text in (biopac("CH1\tCH2\t\n", "4000\t8000\t\n") + stacked, labchart() + spaced):
        assert_chest(load(saved(text)), ecg=ECG, tolerance=0.05)
        assert load(saved(text), channels="pcg,-").rate_hz == 500


def test_lost_opensignals_frames_are_a_gap(saved):
    lines = opensignals(["ECG", "RAW"]).splitlines(keepends=True)
    del lines[2003:2010]
    recording = load(saved("".join(lines)))
    assert [(gap.start_s, gap.end_s) for gap in recording.gaps] == [(2, 2.007)]
    for channels in ("-,-,-,-,-,pcg", "pcg,-", "pcg=A1"):
        assert (
            load(saved("".join(lines)), channels=channels).samples[:9].tolist() == ECG[:9].tolist()
        )


def bursts(layout):
    """As a computer stamps them: 32 rows at a time."""
    stamps = (f"23:59:{56 + i // 32 * 0.032:06.3f}" for i in range(8000))
    stamps = (x if x < "23:59:60" else f"00:00:0{float(x[6:]) - 60:.3f}" for x in stamps)
    return "".join(layout.format(s=s, n=n) + "\n" for s, n in zip(stamps, COUNTS, strict=True))


LOGS = {
    "arduino": bursts("{s} -> {n}"),
    "arduino, labelled": bursts("{s} -> mic:{n}"),
    "platformio": bursts("{s} > {n}"),
    "tera term": bursts("[2026-01-02 {s}] {n}"),
    "android": bursts("{s} {n}"),
    "coolterm": bursts("2026-01-02 {s}\t{n}"),
    "putty": "=~=~=~= PuTTY log 2026.01.02 12:00:00 =~=~=~=\n" + rows("{n}"),
    "boot": "\0\x02ÿets Jun  8 2016 00:22:57\nrst:0x1 (POWERON_RESET)\nready\n" + rows("{n}"),
    "labelled": "c:51\n" + rows("mic:{n}"),
    "worded": rows("Sensor value = {n}"),
    "plotter": rows("low:0,mic:{n},high:1023"),
    "half labelled": rows("{i},{n},gain=2"),
    "teleplot": rows(">n:{i}\n>mic:{n}"),
    "no colon": "ready\n" + rows("mic {n}"),
    "a unit": rows("{n} mV"),
    "a tuple": rows("({n},)"),
    "python bytes": rows("b'{n}\\r\\n'"),
    "uptime": rows("[{t:12.6f}] {n}"),
    "esp-idf": rows("\x1b[0;32mI ({i}) adc: {n}\x1b[0m"),
}


@pytest.mark.parametrize("name", LOGS)
def test_serial_logs(saved, name):
    path = saved(LOGS[name], "a.log", "latin-1")
    recording = load(path, rate_hz=1000)
    assert_chest(recording, COUNTS)
    assert len(recording.warnings) == (name == "half labelled")
    assert_chest(load(saved(LOGS[name], "capture", "latin-1"), rate_hz=1000), COUNTS)
    if name != "uptime":
        with pytest.raises(InputError, match="--rate"):
            load(path)


@pytest.mark.parametrize("top", ["", "48\n", "=~=~=~= PuTTY log =~=~=~=\n"])
def test_a_comma_between_two_channels_is_no_decimal_mark(saved, top):
    leads = np.rint(2000 + 1000 * ECG).astype(int)
    text = top + "".join(f"{e},{n}\n" for e, n in zip(leads, COUNTS, strict=True))
    assert_chest(load(saved(text), rate_hz=1000), COUNTS, leads)
    fractions = "".join(f"{n},{100 + 371 * i % 900}\n" for i, n in enumerate(COUNTS))
    with pytest.raises(InputError, match="--decimal"):
        load(saved(fractions), rate_hz=1000)


@pytest.mark.parametrize(
    "text",
    [",0,1\n" + rows("{i},{e},{p}"), "CH1\tCH2\t\n8000\t8000\t\n" + rows("{e}\t{p}\t")],
    ids=["pandas", "biopac"],
)
def test_a_header_of_numbers_is_no_sample(saved, text):
    assert_chest(load(saved(text), rate_hz=1000), ecg=ECG)


def test_samples_along_a_row_are_refused_with_advice(saved):
    with pytest.raises(InputError, match="down a column"):
        load(saved(",".join(map(str, COUNTS))), rate_hz=1000)


def test_time_stamps_check_the_rate_and_give_it_only_if_even(saved):
    with pytest.raises(InputError, match=r"about 100\d Hz; give --rate"):
        load(saved(LOGS["arduino"]))
    assert "not 4000 Hz" in load(saved(LOGS["arduino"]), rate_hz=4000).warnings[0]
    assert_chest(load(saved(rows("2026-01-02T10:00:{t:06.3f},{p}"))))


@pytest.mark.parametrize("layout", ["{n}", "mic:{n}", "1:02:03.4 -> {n}", "{i},{n}", "{i} {n}"])
def test_a_message_among_the_rows_is_left_out_with_a_warning(saved, layout):
    text = rows(layout, 0, 300) + "moved to site 2\n" + rows(layout, 300)
    recording = load(saved(text), rate_hz=1000)
    assert_chest(recording, COUNTS)
    assert recording.warnings[0].startswith("Line 301, 'moved to site 2")


@pytest.mark.parametrize("row", ["5x2", "#REF!", "1e", "5 12"])
def test_a_spoilt_sample_is_refused(saved, row):
    with pytest.raises(InputError, match="line 5001"):
        load(saved(rows("{n}", 0, 5000) + row + "\n" + rows("{n}", 5000)), rate_hz=1000)


def test_a_folder_keeps_logs_of_samples_alone(saved):
    saved(bursts("[{s}] compiling part {n} of the whole"), "build.log")
    saved(rows("a{i:04d},1"), "REFERENCE.csv")
    saved(rows("wrote block {i} to the disk"), "copy.log")
    path = saved(LOGS["arduino, labelled"], "chest.log")
    assert find_recordings([path.parent]) == [path]


@pytest.mark.parametrize(
    ("rate_hz", "per_second", "title", "form"),
    [
        (250, 1, "", ".3f"),
        (200, 1, "time", ".3f"),
        (333, 1, "", ".4f"),
        (250, 1e3, "", "g"),
        (4000, 1e3, "", "g"),
        (4000, 1e6, "", ".0f"),
        (1000, 1 / 60, "", "g"),
        (500, 1 / 60, "time", ".8f"),
        (1000, 1 / 60, "Time (min)", "g"),
    ],
)
def test_the_unit_of_a_time_column(saved, rate_hz, per_second, title, form):
    times = (np.arange(12 * rate_hz) / rate_hz + 50) * per_second
    text = f"{title}\tpcg\n" * bool(title) + "".join(
        f"{t:{form}}\t{i % 7}\n" for i, t in enumerate(times)
    )
    for given in (None, rate_hz):
        recording = load(saved(text), rate_hz=given)
        assert (recording.rate_hz, recording.duration_s) == (rate_hz, 12)


def test_a_guess_never_gives_a_moment_or_overrules_the_user(saved):
    slow = saved("".join(f"{i / 100:.2f},{i % 7}\n" for i in range(3000)))
    with pytest.raises(InputError, match=r"steps of 0\.01; give --rate or --time-unit"):
        load(slow)
    ticks = saved("".join(f"{2 * i},{i % 7}\n" for i in range(3000)))
    assert load(ticks, rate_hz=4000).rate_hz == 4000
    assert load(saved(rows("{t},{p}")), rate_hz=4000).rate_hz == 1000  # seconds are the file's own


def test_text_takes_a_few_times_its_size_in_memory(saved):
    path = saved("t,ecg,pcg\n" + "".join(f"{i / 1000},0.{i % 97},{i % 89}\n" for i in range(10**5)))
    tracemalloc.start()
    load(path)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 8 * path.stat().st_size
