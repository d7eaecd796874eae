"""Which channel is taken for the heart sound."""

import numpy as np
import pytest
import soundfile

from chest import ECG, OTHER, PCG, TIME, assert_chest
from edgeheart import InputError, load
from files_figures import SETS, outcomes

NOISE = np.random.default_rng(0).normal(size=len(PCG))
PULSE = np.sin(2 * np.pi * 1.2 * TIME) ** 6
OTHERS = {
    "constant": 0 * TIME + 5,
    "counter": np.arange(len(PCG)),
    "wrapping counter": np.arange(len(PCG)) % 16,
    "falling counter": -np.arange(len(PCG)) % 256,
    "marker": 5.0 * (TIME % 1 < 0.1),
    "pulse": 1000 * PULSE,
    "noise": 1000 * NOISE,
    "hum": np.sin(2 * np.pi * 50.02 * TIME),
}


@pytest.fixture
def loaded(tmp_path):
    def load_columns(*columns, header="", **options):
        path = tmp_path / ("a.csv" if header else "a.npy")
        if header:
            np.savetxt(path, np.column_stack(columns), "%.4f", ",", header=header, comments="")
        else:
            np.save(path, np.column_stack(columns))
        return load(path, rate_hz=1000, **options)

    return load_columns


@pytest.mark.parametrize("name", OTHERS)
def test_the_sound_is_found_behind_another_signal(loaded, name):
    recording = loaded(OTHERS[name], PCG)
    assert_chest(recording)
    assert recording.warnings[0].startswith("Channel 2 of 2 was used")


@pytest.mark.parametrize(("gain", "offset"), [(1, 0), (-2000, 30000), (1e-4, 0)])
def test_an_ecg_beside_the_sound_is_named(loaded, gain, offset):
    ecg = gain * ECG + offset
    for columns in ((ecg, PCG), (PCG, ecg), (PULSE, ecg, OTHERS["wrapping counter"], PCG)):
        recording = loaded(*columns)
        assert_chest(recording, ecg=ecg)
        assert "the ECG" in recording.warnings[0]


@pytest.mark.parametrize(
    ("header", "columns"),
    [
        ("EKG,Other,Phonocardiogram", (ECG, OTHER, PCG)),
        ("ECG,ambient mic,chest mic", (ECG, OTHER, PCG)),
        ("Lead II (mV),Pulse,CH3", (ECG, OTHER, PCG)),
        ("CH1,CH2,Microphone", (ECG, OTHER, PCG)),
        ("CH1,Response", (ECG, PCG)),
    ],
)
def test_names_come_before_looks(loaded, header, columns):
    assert_chest(loaded(*columns, header=header), ecg=ECG)


def test_what_cannot_be_told_names_the_flag(loaded):
    for columns in ((PCG, OTHER), (ECG, PULSE), (OTHERS["marker"], OTHERS["wrapping counter"])):
        with pytest.raises(InputError, match="--channels"):
            loaded(*columns)
    with pytest.raises(InputError, match="--channels"):
        loaded(ECG, PULSE, header="ECG,PPG")
    assert_chest(loaded(OTHER, PCG, channels="-,pcg"))
    assert_chest(loaded(OTHER, PCG, ECG, header="a,b,ECG", channels="pcg=b"), ecg=ECG)
    assert_chest(loaded(ECG, OTHER, PCG, channels="pcg=3,ecg=1"), ecg=ECG)
    with pytest.raises(InputError, match="'pcg=4' in --channels picks none"):
        loaded(ECG, PCG, channels="pcg=4")


@pytest.mark.parametrize(
    "pair",
    [(PCG, OTHER), (PULSE, np.roll(PULSE, 200)), (OTHERS["marker"], TIME)],
    ids=["two hearts", "two slow waves", "no signal"],
)
def test_stereo_audio_always_opens_and_says_what_was_chosen(tmp_path, pair):
    soundfile.write(tmp_path / "a.wav", np.column_stack(pair), 1000, "DOUBLE")
    recording = load(tmp_path / "a.wav")
    used = int(recording.warnings[0].split()[1])
    assert_chest(recording, pair[used - 1])
    assert used == 1 or pair[0] is PULSE


def test_one_garbled_row_does_not_hide_what_the_channels_are(loaded):
    ecg, sound = np.r_[9000, ECG[1:]], np.r_[9000, PCG[1:]]
    assert_chest(loaded(ecg, sound), sound, ecg)


def test_two_microphones_on_one_heart_give_the_first(loaded):
    recording = loaded(PCG, np.roll(PCG, 7) + 0.01 * NOISE)
    assert_chest(recording)
    assert "the channels differ" in recording.warnings[0]


def test_two_leads_load_so_that_the_analysis_can_say_what_they_are(loaded):
    recording = loaded(ECG, np.roll(ECG, 12) - 0.4 * ECG, header="L I,L III")
    assert "is an ECG" in recording.warnings[0]
    assert "ecg" not in recording.channels


@pytest.mark.parametrize("pattern", SETS.values())
def test_a_real_ecg_is_never_taken_for_the_sound(data, pattern):
    assert set(outcomes(data, pattern)) in ({"both"}, {"both", "sound"})
