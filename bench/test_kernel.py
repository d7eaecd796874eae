"""The targets for speed: on the desktop, on microcontrollers, and at rest."""

import numpy as np
import pytest

import mcu_figures
import speed_figures
from annotated import ADULT_SETS, adults, children
from idle_trials import beats_later
from mcu_images import M0, M4, RV32
from qemu_user import AARCH64
from race import race, recordings

INSTRUCTIONS = {M0: 2_800_000, M4: 900_000, RV32: 2_500_000}


@pytest.mark.parametrize(("task", "biosppy", "least"), speed_figures.RACES.values())
def test_races(data, task, biosppy, least):
    assert race(recordings(data), task, biosppy=biosppy).ratio >= least


@pytest.mark.parametrize(("name", "most_s"), speed_figures.COMMANDS_S.items())
def test_commands(data, name, most_s):
    assert speed_figures.command_s(name, data) < most_s


def test_analyze_folder(data):
    assert speed_figures.folder_times_real_time(data) >= speed_figures.FOLDER_TIMES_REAL_TIME


@pytest.mark.parametrize("core", INSTRUCTIONS, ids=lambda core: core.name)
def test_instructions_when_listening_and_at_rest(data, core):
    listening = mcu_figures.listening(core, data).total
    assert listening <= INSTRUCTIONS[core]
    assert mcu_figures.idle_instructions(core) <= listening / 4


def test_neon_takes_a_third_of_plain_c(data):
    neon, plain = (mcu_figures.on_linux(AARCH64, data, x) for x in ("-O3", "-O3 -DEH_PLAIN_C"))
    assert neon["network"] <= plain["network"] / 3


def test_no_stage_is_slower_than_cmsis_dsp(data):
    for found in mcu_figures.beside_cmsis(data):
        most_error = 2 if found.stage == "Dense layers" else 0.05  # so both do the same work
        assert max(found.ours.error, found.theirs.error) < most_error, found
        assert found.ratio >= 1, found


def test_idle_wakes_within_a_beat(data):
    """Not always: on a hard recording, any other start can change which beat is first found."""
    later = beats_later([*children(data), *(c for x in ADULT_SETS for c in adults(data, x))])
    assert len(later) > 300
    assert np.mean(later <= 1) >= 0.97
    assert np.mean(np.minimum(later, 20)) <= 0.25
