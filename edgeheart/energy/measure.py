"""From a recording and its segmentation to aligned beats."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal, TypeAlias, get_args

import numpy as np

from edgeheart.arrays import Bools, Floats, middle
from edgeheart.beats import Segmentation
from edgeheart.energy.align import Signal, peak_shifts, refined
from edgeheart.energy.background import LOWEST_HEARD_HZ
from edgeheart.energy.cycles import Cycles, usual_parts, whole_cycles, without_recurring_noise
from edgeheart.energy.formulas import beat_energy
from edgeheart.energy.measurement import Align, Measurement
from edgeheart.energy.profile import keep_band
from edgeheart.energy.search import best_starts
from edgeheart.energy.shifts import Shifts
from edgeheart.errors import InputError
from edgeheart.kernel import spec
from edgeheart.recording import Recording
from edgeheart.scaled import Scaled, cut
from edgeheart.signals import WAVE_RATE_HZ, Signals, lacks_full_band

Limit: TypeAlias = float | Literal["auto"] | None

REACH_S = 0.05  # to either side, so that no two beats move more than 100 ms against each other

_AUDIBLE_RATE_HZ = 4000  # above this, a recording holds clicks and ultrasound that the search lacks
_FEWEST_TO_JUDGE = 4  # beats, for there to be a usual loudness
_MID_SYSTOLE = 0.62  # of the time from the start of S1 to the centre of S2
_USUAL_MID_SYSTOLE = 0.28  # of a cycle from its R peak
_LATEST_SPLIT, _SHORTEST_PART = 3 / 4, 1 / 8  # of a beat: "dual" needs something in each part
_TRIAL_BEATS = 24  # enough to tell whether aligning at the full rate helps
_WORTH_REFINING = 0.8  # a smaller gain than this may be the sought signal being fitted away


@dataclass(frozen=True, eq=False)
class _Aligner:
    """Each alignment gives a measurement's shifts, kept beats, rows and lead."""

    signals: Signals
    measured: Signal
    cycles: Cycles
    limit_ms: Limit

    @property
    def _rate_hz(self) -> float:
        return self.signals.recording.rate_hz

    def _kept(self, moves: Floats, allowed: Bools | bool = True) -> tuple[Shifts, Bools]:
        shifts = Shifts(moves, self._rate_hz)
        kept = shifts.within(self.limit_ms) & allowed
        if kept.sum() < 2:
            raise InputError(
                f"beat energy needs two beats, and the shift limit leaves {kept.sum()}"
            )
        return shifts, kept

    def _lead_s(self, starts: Floats, kept: Bools) -> float:
        return float(middle((self.cycles.onsets_s - starts / self._rate_hz)[kept]))

    def by_peaks(
        self, align: Literal["none", "s1", "s2"], above_rumble: bool
    ) -> tuple[Shifts, Bools, Floats, float]:
        """The beats are cut to where they all overlap."""
        times_s = np.array([self.cycles.starts_s, self.cycles.ends_s])
        starts, ends = np.rint(times_s * self._rate_hz).astype(np.int64)
        length, moves = int((ends - starts).min()), np.zeros(len(starts))
        if align != "none":
            rows = self.measured.cut(starts, length)
            if above_rumble:
                keep_band(rows, self._rate_hz, (LOWEST_HEARD_HZ, np.inf))
            moves = peak_shifts(rows, align)
            del rows  # those of a long recording are large
        shifts, kept = self._kept(moves)
        found = starts - moves + moves[kept].max()
        beats = self.measured.cut(found[kept], length - int(np.ptp(moves[kept])))
        return shifts, kept, beats, self._lead_s(found, kept)

    def without_knocks(self, above_rumble: bool) -> Bools:
        """A knock or a rub can hold more energy than all the other beats together. It is sought
        in the stethoscope's audible sound, so that a rare ultrasonic burst stays in."""
        starts_s, rate_hz = self.cycles.starts_s, self._rate_hz
        if len(starts_s) < _FEWEST_TO_JUDGE:
            return np.full(len(starts_s), True)
        length_s = (self.cycles.ends_s - starts_s).min()
        own = self.measured.scaled is self.signals.scaled
        if above_rumble or rate_hz >= 2 * _AUDIBLE_RATE_HZ or not own:
            rows = cut(self.signals.wave(), starts_s * WAVE_RATE_HZ, round(length_s * WAVE_RATE_HZ))
            energies = np.einsum("ij,ij->i", rows, rows)
        else:
            whole = self.measured.singles(starts_s * rate_hz, round(length_s * rate_hz))
            energies = np.einsum("ij,ij->i", whole, whole)
        usual: Bools = energies <= spec.LOUD_BEAT_RATIO * (middle(energies) or np.inf)
        return usual

    def _pieces(self, align: Literal["xcorr", "dual"]) -> list[tuple[Floats, float]]:
        """The starts and the length, in seconds, of each piece that is aligned on its own."""
        cycles = self.cycles
        length = float((cycles.ends_s - cycles.starts_s).min())
        if align == "xcorr":
            return [(cycles.starts_s, length)]
        # Parted in mid-systole; the second piece hangs on each beat's own S2.
        lead = float(middle(cycles.onsets_s - cycles.starts_s))
        known, to_s2 = np.isfinite(cycles.s2_s).all(), float(middle(cycles.s2_s - cycles.starts_s))
        split = lead + (_MID_SYSTOLE * (to_s2 - lead) if known else _USUAL_MID_SYSTOLE * length)
        split = min(max(split, _SHORTEST_PART * length), _LATEST_SPLIT * length)
        later = split + (cycles.s2_s - to_s2 if known else cycles.starts_s)
        room = max(float((cycles.ends_s - later).min()), _SHORTEST_PART * length)
        return [(cycles.starts_s, split), (later, min(room, length - split))]

    def by_correlation(
        self, align: Literal["xcorr", "dual"], trusted: Bools
    ) -> tuple[Shifts, Bools, Floats, float]:
        """The search hears 20 to 900 Hz, so neither rumble nor random ultrasound has a say."""
        wave, pieces, rate_hz = self.signals.wave(), self._pieces(align), self._rate_hz
        reach = round(REACH_S * WAVE_RATE_HZ) - 1  # less the rounding of the starts
        found = [
            best_starts(wave, at_s * WAVE_RATE_HZ, round(length_s * WAVE_RATE_HZ), reach, trusted)
            * (rate_hz / WAVE_RATE_HZ)
            for at_s, length_s in pieces
        ]
        moves = self.cycles.starts_s * rate_hz - found[0]
        shifts, kept = self._kept(moves - moves[trusted.argmax()], trusted)
        rows = [
            self._cut_finely(at[kept], round(length_s * rate_hz))
            for at, (_, length_s) in zip(found, pieces, strict=True)
        ]
        beats = rows[0] if len(rows) == 1 else np.hstack(rows)
        return shifts, kept, beats, self._lead_s(found[0], kept)

    def _cut_finely(self, starts: Floats, length: int) -> Floats:
        """A repeating click needs alignment at the full rate; random bursts must not get it."""
        step = int(self._rate_hz // _AUDIBLE_RATE_HZ)
        trial = starts[:: -(-len(starts) // _TRIAL_BEATS)]

        def finer(some: Floats) -> Floats:
            return refined(self.measured, some, length, step // 2 + 1)

        def left_over(some: Floats) -> float:
            return beat_energy(self.measured.cut(some, length)).nondeterministic

        if step > 1 and left_over(finer(trial)) < _WORTH_REFINING * left_over(trial):
            starts = finer(starts)
        return self.measured.cut(starts, length)


def measure_energy(
    recording: Recording,
    segmentation: Segmentation,
    *,
    align: Align = "xcorr",
    max_shift_ms: Limit = None,
    band_hz: tuple[float, float] | None = None,
    r_peaks_s: Sequence[float] | None = None,
    keep_loud: bool = False,
    only_regular: bool = False,
    signals: Signals | None = None,
) -> Measurement:
    """Cut a recording into beats at its own rate, align them, and split their energy.

    A "hydrophone" channel is measured in place of the sound, if there is one. With `r_peaks_s`,
    beats run between those, and the segmentation only says where the noise and the sounds are.
    With `band_hz`, every figure is for that band. Unless `keep_loud` is set, "xcorr" and "dual"
    leave out a beat with over three times the usual energy. `only_regular` also leaves out the
    shortest beats and those with an odd systole, so that the rest show more of the cycle.
    """
    if align not in get_args(Align):
        raise InputError(
            f"there is no alignment {align!r}; choose from {', '.join(get_args(Align))}"
        )
    rate_hz = recording.rate_hz
    if band_hz and not 0 <= band_hz[0] < min(band_hz[1], rate_hz / 2):
        raise InputError(f"the band must rise, and start below {rate_hz / 2:g} Hz")
    channel = "hydrophone" if "hydrophone" in recording.channels else "pcg"
    measured = recording.channels.get("hydrophone", recording.samples)
    flags, segmentation = len(segmentation.noise), without_recurring_noise(segmentation)
    recurring = len(segmentation.noise) < flags
    if channel != "pcg":
        gaps = Recording(measured, rate_hz).gaps
        segmentation = replace(segmentation, noise=(*segmentation.noise, *gaps))
    as_paper = align not in ("xcorr", "dual")
    cycles = whole_cycles(
        recording, segmentation, r_peaks_s, as_paper=as_paper, only_regular=only_regular
    )
    signals = signals or Signals(recording)
    scaled = signals.scaled if channel == "pcg" else Scaled.of(measured)
    aligner = _Aligner(signals, Signal(scaled), cycles, max_shift_ms)

    above_rumble = bool(band_hz and band_hz[0] >= LOWEST_HEARD_HZ)

    def measure(mode: Literal["none", "s1", "s2", "xcorr", "dual"]) -> Measurement:
        if mode == "xcorr" or mode == "dual":
            usual = aligner.without_knocks(above_rumble)
            shifts, kept, beats, lead_s = aligner.by_correlation(mode, usual | keep_loud)
        else:
            shifts, kept, beats, lead_s = aligner.by_peaks(mode, above_rumble)
        if band_hz:
            keep_band(beats, rate_hz, band_hz)
        made = Measurement(
            *(mode, channel, rate_hz, cycles.onsets_s, shifts, kept, beats),
            band_hz=band_hz,
            lead_s=lead_s,
            parts=usual_parts(segmentation),
            unfit=cycles.left_out,
            cycle_s=cycles.usual_s,
            recurring_noise=recurring,
            low_rate=lacks_full_band(recording),
        )
        if not made.energy.total:
            where = " from {:g} to {:g} Hz".format(*band_hz) if band_hz else ""
            raise InputError(f"the {channel} channel is silent in its beats{where}")
        return made

    if align != "best":
        return measure(align)
    by_s1, by_s2 = (measure(mode).energy.nondeterministic_percent for mode in ("s1", "s2"))
    return measure("s1" if by_s1 <= by_s2 else "s2")
