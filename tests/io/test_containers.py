"""Phone recordings, EDF, spreadsheets, and the odd corners of WAV and WFDB."""

import struct
import zipfile
from fractions import Fraction

import av
import edfio
import numpy as np
import pytest
import soundfile
from scipy.io import savemat

import edgeheart
from chest import ECG, OTHER, PCG, TIME, assert_chest
from edgeheart import InputError, load
from edgeheart.arrays import resample
from edgeheart.io import find_recordings, source

PCM = np.int16(np.rint(PCG * 20000))


def record(path, codec, rate_hz=16000, layout="mono", video=False, hole_s=0, **options):
    sound = np.float32(resample(PCG, 1000, rate_hz))
    with av.open(str(path), "w", **options) as file:
        if video:
            film = file.add_stream("mpeg4", rate=1, width=16, height=16)
        track = file.add_stream(codec, rate=rate_hz, layout=layout) if codec else None
        if video:
            picture = av.VideoFrame.from_ndarray(np.zeros((16, 16, 3), np.uint8))
            file.mux([*film.encode(picture), *film.encode()])
        if not track:
            return path
        planes = np.tile(sound, (len(track.layout.channels), 1))
        frame = av.AudioFrame.from_ndarray(planes, "fltp", layout)
        frame.rate, frame.pts, frame.time_base = rate_hz, 0, Fraction(1, rate_hz)
        for packet in (*track.encode(frame), *track.encode()):
            if hole_s and packet.pts * packet.time_base >= 4:
                packet.pts = packet.dts = packet.pts + int(hole_s / packet.time_base)
            file.mux(packet)
    return path


@pytest.mark.parametrize(
    ("name", "codec", "options"),
    [
        ("a.m4a", "aac", {"layout": "stereo"}),
        ("a.m4a", "alac", {}),
        ("a.aac", "aac", {}),
        ("a.3gp", "aac", {"rate_hz": 8000}),
        ("a.webm", "libopus", {"options": {"live": "1"}}),
        ("a.mp4", "aac", {"video": True}),
        ("a.mov", "pcm_s16le", {"video": True, "layout": "stereo"}),
        ("a.wav", "libopus", {"format": "webm"}),
        ("blob", "aac", {"format": "adts"}),
    ],
)
def test_what_phones_and_browsers_record(tmp_path, name, codec, options):
    path = record(tmp_path / name, codec, **options)
    recording = load(path)
    assert recording.warnings == ()
    assert recording.duration_s == pytest.approx(8, abs=0.3)
    heard = resample(recording.samples, recording.rate_hz, 1000)
    fit = max(np.corrcoef(heard[lag : lag + 7000], PCG[:7000])[0, 1] for lag in range(150))
    assert fit > 0.9
    assert heard.std() == pytest.approx(PCG.std(), rel=0.3)
    assert name == "blob" or find_recordings([tmp_path]) == [path]


def test_amr_is_read_with_a_warning(tmp_path):
    frames = (b"\x3c" + np.random.default_rng(i).bytes(31) for i in range(100))  # 12.2 kbit/s
    (tmp_path / "a.amr").write_bytes(b"#!AMR\n" + b"".join(frames))
    recording = load(tmp_path / "a.amr")
    assert (recording.rate_hz, recording.duration_s) == (8000, 2)
    assert "coded for speech" in recording.warnings[0]


def test_a_hole_in_a_stream_is_a_gap_and_counts_toward_the_limit(tmp_path, monkeypatch):
    path = record(tmp_path / "a.webm", "libopus", hole_s=2, options={"live": "1"})
    (gap,) = load(path).gaps
    assert (gap.start_s, gap.end_s) == pytest.approx((4, 6), abs=0.05)
    monkeypatch.setattr(source, "MOST_SAMPLES", 9 * 48000)
    with pytest.raises(InputError, match="limit"):
        load(path)


def test_media_with_no_sound_to_read(tmp_path):
    with pytest.raises(InputError, match="no sound track"):
        load(record(tmp_path / "a.mp4", None, video=True))
    record(tmp_path / "a.aac", "aac")
    (tmp_path / "list.m4a").write_text("ffconcat version 1.0\nfile a.aac\n")
    with pytest.raises(InputError, match="not audio"):
        load(tmp_path / "list.m4a")


@pytest.mark.parametrize("kind", ["Edf", "Bdf"])
def test_edf_and_bdf(tmp_path, kind):
    signal, path = getattr(edfio, f"{kind}Signal"), tmp_path / f"a.{kind.lower()}"
    signals = [
        signal(ECG[::2], 500, label="ECG II"),
        signal(np.tile(OTHER, 2), 2000, label="EMG chin"),
        signal(PCG, 1000, label="PCG"),
    ]
    getattr(edfio, kind)(signals, annotations=[edfio.EdfAnnotation(1, None, "x")]).write(path)
    assert_chest(load(path), ecg=ECG, tolerance=0.05)
    whole = path.read_bytes()
    path.write_bytes(whole[:-100])
    assert load(path).duration_s == 7
    assert "promises 8 data records" in load(path).warnings[0]
    paused = whole.replace(b"DF+C", b"DF+D").replace(b"+7\x14\x14", b"+9\x14\x14")
    path.write_bytes(paused)
    assert load(path).gaps == (edgeheart.Span(7, 9),)
    path.write_bytes(whole[:300])
    with pytest.raises(InputError, match="not a whole EDF"):
        load(path)


def workbook(path, sheets, extra=""):
    def cell(place, x):
        if isinstance(x, str):
            return f'<c r="{place}" t="inlineStr"><is><t>{x}</t></is></c>'
        return f'<c r="{place}"><v>{x}</v></c>'

    def row(number, cells):
        inside = "".join(cell(f"{'BCD'[i]}{number}", x) for i, x in enumerate(cells))
        return f'<row r="{number}">{inside}</row>'

    numbers = range(1, len(sheets) + 1)
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as book:
        names = (f'<sheet name="{x}" r:id="r{n}"/>' for n, x in zip(numbers, sheets, strict=True))
        book.writestr(
            "xl/workbook.xml", f'<workbook xmlns:r="r"><sheets>{"".join(names)}</sheets></workbook>'
        )
        kind = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
        links = "".join(
            f'<Relationship Id="r{n}" Type="{kind}/worksheet" Target="worksheets/{n}.xml"/>'
            for n in numbers
        )
        book.writestr("xl/_rels/workbook.xml.rels", f"<Relationships>{links}</Relationships>")
        link = f'<Relationship Id="r" Type="{kind}/officeDocument" Target="xl/workbook.xml"/>'
        book.writestr("_rels/.rels", f"<Relationships>{link}</Relationships>")
        for n, table in zip(numbers, sheets.values(), strict=True):
            rows = "".join(row(i, cells) for i, cells in enumerate(table, start=2)) + extra
            sheet = f"<worksheet><sheetData>{rows}</sheetData></worksheet>"
            book.writestr(f"xl/worksheets/{n}.xml", sheet)
    return path


def test_spreadsheets(tmp_path):
    table = [["Ward 3"], ["Time (s)", "ECG", "PCG"], *zip(TIME, ECG, PCG, strict=True)]
    notes = [["name", "age"], *[["Ann", 7]] * 200]
    workbook(tmp_path / "labels.xlsx", {"People": notes})
    path = workbook(tmp_path / "a.xlsx", {"People": notes, "Apex": table})
    assert_chest(load(path), ecg=ECG)
    assert find_recordings([tmp_path]) == [path]
    workbook(path, {"Base": table[:500], "Apex": [[x] for x in PCG]})
    with pytest.raises(InputError, match=r"--recording: 1: Base .* 2: Apex"):
        load(path)
    assert_chest(load(path, recording="apex", rate_hz=1000))
    workbook(path, {"Far": table[:5]}, '<row r="99999"><c r="XFD99999"><v>1</v></c></row>')
    with pytest.raises(InputError, match="limit"):
        load(path)


TAGS = b"LIST\x0c\0\0\0INFOIART\0\0\0\0"


@pytest.mark.parametrize("stated", [2, 2000, 8000, 15000])
@pytest.mark.parametrize(("whole_riff", "tags"), [(False, b""), (True, b""), (True, TAGS)])
def test_a_wav_longer_than_its_header_says(tmp_path, stated, whole_riff, tags):
    soundfile.write(tmp_path / "a.wav", PCM, 1000)
    content = bytearray((tmp_path / "a.wav").read_bytes() + tags)
    content[4:8] = struct.pack("<I", len(content) - 8 if whole_riff else stated + 36)
    content[40:44] = struct.pack("<I", stated)
    (tmp_path / "a.wav").write_bytes(content)
    recording = load(tmp_path / "a.wav")
    assert_chest(recording, PCM / 32768)
    assert f"promises {stated} bytes" in recording.warnings[0]


@pytest.mark.parametrize("tail", [TAGS, b"cue \4\0\0\0\0\0\0\0", b"TAG" + b"x" * 125, bytes(500)])
def test_what_follows_the_sound_in_a_wav_is_not_sound(tmp_path, tail):
    soundfile.write(tmp_path / "a.wav", PCM, 1000)
    (tmp_path / "a.wav").write_bytes((tmp_path / "a.wav").read_bytes() + tail)
    assert_chest(recording := load(tmp_path / "a.wav"), PCM / 32768)
    assert recording.warnings == ()


@pytest.mark.parametrize(("name", "layout"), [("a.wav", "16+44"), ("a.dat", "16")])
def test_clipping_in_a_wfdb_record_is_no_gap(tmp_path, name, layout):
    clipped = np.int16(np.clip(PCG * 300000, -32768, 32767))
    assert (clipped == -32768).sum() > 20
    soundfile.write(tmp_path / "a.wav", clipped, 4000)
    clipped.astype("<i2").tofile(tmp_path / "a.dat")
    (tmp_path / "a.hea").write_text(f"a 1 4000 8000\n{name} {layout} 1 16 0 0 0 0 AV\n")
    recording = load(tmp_path / "a.hea")
    assert (recording.samples.tolist(), recording.warnings) == (clipped.tolist(), ())


def test_a_record_whose_ecg_file_is_missing_gives_its_sound(tmp_path):
    soundfile.write(tmp_path / "a.wav", PCM, 1000)
    signals = "a.wav 16+44 1 16 0 0 0 0 PCG\na.dat 16 1000 16 0 0 0 0 ECG\n"
    (tmp_path / "a.hea").write_text(f"a 2 1000 8000\n{signals}")
    assert_chest(recording := load(tmp_path / "a.hea"), PCM)
    assert recording.warnings == ("Its data file a.dat is not beside it, so ECG was left out.",)
    (tmp_path / "a.wav").rename(tmp_path / "a.dat")
    with pytest.raises(InputError, match=r"a\.wav is not beside it"):
        load(tmp_path / "a.hea")


def test_a_record_kept_in_a_matlab_file_has_its_header_s_rate(tmp_path):
    savemat(tmp_path / "a.mat", {"val": PCM}, format="4")
    (tmp_path / "a.hea").write_text("a 1 1000 8000\na.mat 16+24 1 16 0 0 0 0 PCG\n")
    assert_chest(load(tmp_path / "a.mat"), PCM)


@pytest.mark.parametrize("rate", ["1e3", "1.0E+03", "1000/50(3)"])
def test_wfdb_null_signals_and_rates(tmp_path, rate):
    PCM.astype("<i2").tofile(tmp_path / "a.dat")
    (tmp_path / "a.hea").write_text(f"a 2 {rate} 8000\n~ 0 1 16 0 0 0 0 ECG\na.dat 16 2e4/mV\n")
    assert_chest(load(tmp_path / "a.hea"), tolerance=1e-4)
    assert_chest(load(tmp_path / "a.hea", channels="-,pcg"), tolerance=1e-4)


@pytest.mark.parametrize("name", ["Log1", "capture.log", "a.001"])
@pytest.mark.parametrize("kind", ["u8", "s16le"])
def test_a_dump_names_its_flags_whatever_it_is_called(tmp_path, name, kind):
    samples = np.uint8(128 + PCM // 256) if kind == "u8" else np.r_[-1, 16, PCM].astype("<i2")
    samples.tofile(tmp_path / name)
    with pytest.raises(InputError, match="--rate and --sample-type"):
        load(tmp_path / name)
    recording = load(tmp_path / name, rate_hz=1000, sample_type=kind)
    assert_chest(recording, samples / (128 if kind == "u8" else 32768))


def test_a_file_with_one_recording_has_no_second(tmp_path):
    soundfile.write(tmp_path / "a.wav", PCM, 1000)
    assert load(tmp_path / "a.wav", recording=1).duration_s == 8
    with pytest.raises(InputError, match="one recording"):
        load(tmp_path / "a.wav", recording=2)


def test_a_recorder_s_warning_comes_with_the_recording(tmp_path):
    soundfile.write(tmp_path / "a.wav", PCM, 1000)
    (tmp_path / "a.edgeheart.jsonl").write_text(
        '{"format": "edgeheart-recording", "version": 1, "channels": ["pcg"]}\n'
        '{"kind": "warning", "text": "The board ran slow."}\n'
    )
    assert load(tmp_path / "a.wav").warnings == ("While recording: The board ran slow.",)
