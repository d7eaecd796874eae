import json

import numpy as np
import pytest
import soundfile

import edgeheart
from edgeheart import Heart, InputError, Recording, synthesize
from edgeheart.kernel import run
from edgeheart.murmur import TypeModel, combine_sites, hear_murmur
from edgeheart.murmur.model import kernel_verdict
from edgeheart.murmur.type_training import Example, floating_selection, train_type_model
from edgeheart.murmur.verdict import COULD_HIDE, TOO_FEW, TOO_SLOW, UNFAMILIAR
from edgeheart.quality import heavily_clipped
from support import run_cli


def heart(seed=0, **options):
    return Recording(synthesize(Heart(**options), duration_s=10, seed=seed).recording.samples, 4000)


@pytest.mark.parametrize(
    ("kind", "words"),
    [
        ("early", ("systolic", "early", "decrescendo")),
        ("mid", ("systolic", "mid", "diamond")),
        ("late", ("systolic", "late", "crescendo")),
        ("holosystolic", ("systolic", "holosystolic", "plateau")),
        ("diastolic", ("diastolic", "early", "decrescendo")),
    ],
)
def test_synthetic_murmurs_are_heard_and_described(kind, words):
    murmur = edgeheart.analyze(heart(murmur=kind)).murmur
    assert murmur.verdict == "present"
    assert (murmur.description.phase, murmur.description.timing, murmur.description.shape) == words


MISSED = pytest.mark.xfail(reason="the kernel misses many late murmurs", strict=True)


@pytest.mark.parametrize(
    "kind", ["early", "mid", pytest.param("late", marks=MISSED), "holosystolic", "diastolic"]
)
def test_the_kernel_hears_synthetic_murmurs(kind):
    assert kernel_verdict(run(heart(murmur=kind)).murmur_probability) == "present"


@pytest.mark.parametrize(
    "options", [{}, {"rate_bpm": 140}, {"split_s2_ms": 50}, {"s3_level": 0.4}, {"s4_level": 0.4}]
)
def test_plain_hearts_have_none(options):
    assert edgeheart.analyze(heart(**options)).murmur.verdict == "absent"
    assert kernel_verdict(run(heart(**options)).murmur_probability) == "absent"


def test_heavy_clipping_withholds_the_verdict():
    analysis = edgeheart.analyze(Recording(np.clip(10 * heart().samples, -1, 1), 4000))
    assert (analysis.usable, analysis.murmur.verdict, analysis.murmur.probability) == (
        True,
        "unknown",
        None,
    )
    assert any("clipping" in warning for warning in analysis.warnings)


@pytest.mark.parametrize(("kind", "verdict"), [(None, "absent"), ("holosystolic", "present")])
def test_the_beats_that_do_not_clip_are_still_judged(kind, verdict):
    samples = synthesize(Heart(murmur=kind), duration_s=30).recording.samples
    samples[:52000] *= 4 / abs(samples).max()
    analysis = edgeheart.analyze(Recording(samples.clip(-1, 1), 4000))
    assert heavily_clipped(analysis.segmentation, analysis.clipping)
    assert analysis.murmur.verdict == verdict


@pytest.mark.parametrize("hz", [330, 520, 700])
def test_a_sound_unlike_any_heart_is_not_judged(hz):
    made = synthesize(duration_s=10)
    time_s = np.arange(40000) / 4000
    pulsing = np.interp(
        time_s, *np.array([(s.centre_s, s.kind == "s1") for s in made.segmentation.sounds]).T
    )
    murmur = hear_murmur(
        Recording(np.sin(2 * np.pi * hz * time_s) * pulsing, 4000), made.segmentation
    )
    assert (murmur.verdict, murmur.probability, murmur.reason) == ("unknown", None, UNFAMILIAR)


def test_one_beat_or_a_slow_sample_rate_gives_a_reason():
    short, slow = synthesize(duration_s=1.2), synthesize(duration_s=10, rate_hz=333)
    assert hear_murmur(short.recording, short.segmentation).reason == TOO_FEW
    assert hear_murmur(slow.recording, slow.segmentation).reason == TOO_SLOW


@pytest.mark.parametrize("rate_hz", [1000, 2000, 11025, 44100])
def test_the_sample_rate_and_the_units_change_nothing(rate_hz):
    for kind, verdict in ((None, "absent"), ("mid", "present")):
        made = synthesize(Heart(murmur=kind), duration_s=6, rate_hz=rate_hz)
        for scale, offset in ((1e-200, 0), (1e4, 32768), (1e200, 0)):
            recording = Recording(made.recording.samples * scale + offset, rate_hz)
            assert hear_murmur(recording, made.segmentation).verdict == verdict


def test_a_poor_signal_can_show_a_murmur_but_not_that_there_is_none():
    def heard(kind, poor):
        made = synthesize(Heart(murmur=kind), duration_s=6)
        return hear_murmur(made.recording, made.segmentation, poor=poor)

    assert heard("mid", poor=True).verdict == "present"
    assert combine_sites([heard(None, poor=True)] * 2).reason == COULD_HIDE
    assert combine_sites([heard(None, poor=True), heard(None, poor=False)]).verdict == "absent"


def test_real_people(data):
    done = run_cli("evaluate", data / "circor/val", "--json")
    result = json.loads(done.stdout)["murmur"]
    assert result["people"] == 85
    assert result["auroc"] >= 0.95
    assert result["weighted_accuracy"] > 0.73  # against regression; docs/murmur.md has the figure


def test_a_clip_of_a_clear_recording_is_seldom_unknown(data):
    verdicts = []
    for path in sorted(data.glob("circor/val/*.flac"))[::4]:
        whole = edgeheart.load(path)
        analysis = edgeheart.analyze(whole)
        if analysis.quality.grade == "good" and len(beats := analysis.segmentation.beats) > 6:
            start, end = (round(4000 * (beats[i].s1.start_s - 0.05)) for i in (3, 6))
            clip = Recording(whole.samples[start:end], 4000)
            verdicts.append(edgeheart.analyze(clip).murmur.verdict)
    assert verdicts.count("unknown") < 0.2 * len(verdicts)


def test_floating_selection_drops_a_feature_that_a_pair_beats():
    scores = {(0,): 5, (0, 1): 6, (1, 2): 9, (0, 1, 2): 8}
    assert floating_selection(4, lambda chosen: scores.get(chosen, 0)) == (1, 2)


def test_a_class_that_only_marks_a_stethoscope_is_never_offered():
    rng = np.random.default_rng(0)
    rows = [(rng.normal(size=10) + 5 * (n % 2), "ab"[n % 2], str(n)) for n in range(16)]
    assert train_type_model([Example(*row) for row in rows]).offered == ["a", "b"]
    assert train_type_model([Example(*row, stethoscope=row[1]) for row in rows]).offered == []
    with pytest.raises(InputError, match="two classes"):
        train_type_model([Example(*row) for row in rows[:4]])


@pytest.mark.parametrize("samples", [slice(None), slice(1000, 11000)], ids=["whole", "3 cycles"])
def test_a_users_own_types(tmp_path, samples):
    kinds = {"rumble": {"murmur_band_hz": (70, 160)}, "whistle": {"murmur_band_hz": (300, 600)}}
    lines = ["File;Person;Class"]
    for person in range(16):
        name = list(kinds)[person % 2]
        soundfile.write(
            tmp_path / f"{person}.wav",
            heart(person, murmur="mid", **kinds[name]).samples[samples],
            4000,
        )
        lines.append(f"{person}.wav;p{person};{name}")
    (tmp_path / "labels.csv").write_text("\n".join(lines))
    done = run_cli("train-types", tmp_path, "--out", tmp_path / "types.json")
    assert done.returncode == 0, done.stderr
    model = TypeModel.load(tmp_path / "types.json")
    for name, options in kinds.items():
        assert (
            edgeheart.analyze(heart(99, murmur="mid", **options), murmur_types=model).murmur.type
            == name
        )
    assert edgeheart.analyze(heart(), murmur_types=model).murmur.type is None
    (tmp_path / "types.json").write_text('{"format": "edgeheart-murmur-types", "version": 2}')
    with pytest.raises(InputError, match="types 2"):
        TypeModel.load(tmp_path / "types.json")
