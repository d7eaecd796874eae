"""Training clips: hearts at other rates, through other stethoscopes, in other rooms."""

import numpy as np
from scipy.ndimage import maximum_filter1d

from edgeheart.arrays import Floats, Ints
from edgeheart.beats import State
from edgeheart.kernel.spec import FRAME_SAMPLES, RATE_HZ
from training import front_ends, impostors, lesions
from training.clip import FRAMES, SIZE, Clip
from training.corpus import UNKNOWN, Example
from training.noises import Noises, Random, log_uniform, unit

_TIME = np.arange(SIZE) / RATE_HZ
_SHORTEST_PAUSE = RATE_HZ // 20  # samples from the end of S2 to an early S1
_PLAIN_SHARE = 0.4  # of clips are left much as recorded, so that what is usual keeps its weight


def _lengthened(start: int, end: int, factor: float) -> list[Ints]:
    """Indices that cross a pause more slowly, by going to and fro over its middle."""
    turn, extra = start + (end - start) * 3 // 4, int((end - start) * (factor - 1) / 2)
    pieces = [np.arange(start, turn)]
    while extra > 0:
        reach = min(extra, max((end - start) * 2 // 5, 1))
        pieces += [np.arange(turn, turn - reach, -1), np.arange(turn - reach, turn)]
        extra -= reach
    return [*pieces, np.arange(turn, end)]


def _shortened(samples: Floats, start: int, end: int, factor: float) -> list[Ints]:
    """Indices that skip the middle of a pause, to a place where the wave goes on smoothly."""
    kept = max(int((end - start) * factor), _SHORTEST_PAUSE) // 2
    leave = start + kept
    joins = np.arange(end - kept - _SHORTEST_PAUSE // 3, end - kept + _SHORTEST_PAUSE // 3)
    if joins[0] <= leave:
        return [np.arange(start, end)]
    jump = sum(np.abs(samples[joins - back] - samples[leave - back]) for back in (0, 2, 6))
    return [np.arange(start, leave), np.arange(joins[np.argmin(jump)], end)]


class ClipMaker:
    """An endless, seeded supply of clips."""

    def __init__(
        self,
        recorded: list[Example],
        shares: Floats,
        synthetic: list[Example],
        noises: Noises,
        rng: Random,
    ) -> None:
        self._recorded, self._synthetic, self._noises, self._rng = recorded, synthetic, noises, rng
        self._shares = shares / shares.sum()
        self._ecgs = [example.ecg for example in recorded if example.ecg is not None]

    def clip(self) -> Clip:
        plain = self._chance(_PLAIN_SHARE)
        clip = self._no_heart() if not plain and self._chance(0.17) else self._heart(plain=plain)
        if not plain:
            if self._chance(0.09):
                self._interrupt(clip)
            self._electronics(clip)
        self._digitise(clip)
        return clip

    def _chance(self, probability: float) -> bool:
        return self._rng.random() < probability

    def _no_heart(self) -> Clip:
        noises = self._noises
        if self._chance(0.2):
            samples = impostors.any_signal(self._rng, SIZE, self._ecgs)
        else:
            samples = noises.cut(noises.any, SIZE) * (not self._chance(0.03))
            if self._chance(0.6):
                samples += noises.cut(noises.steady, SIZE) * log_uniform(self._rng, 0.002, 0.5)
        return Clip(samples, *(np.full(FRAMES, x) for x in (State.NONE, UNKNOWN, UNKNOWN)))

    def _heart(self, *, plain: bool = False) -> Clip:
        """A `plain` one is left much as it was recorded."""
        rng = self._rng
        if made_up := not plain and self._chance(0.27):
            example = self._synthetic[rng.integers(len(self._synthetic))]
        else:
            example = self._recorded[rng.choice(len(self._recorded), p=self._shares)]
        speed = log_uniform(rng, 0.88, 1.14)
        if not (made_up or plain) and self._chance(0.25):
            speed = log_uniform(rng, 0.65, 1.35)
        size = int(SIZE * speed) + 2
        if not (made_up or plain) and example.runs and self._chance(0.33):
            indices = self._another_rhythm(example, size)
        else:
            indices = self._excerpt(example, size)
        source = example.samples[indices]
        position = np.arange(SIZE) * speed
        before = position.astype(np.intp)
        share = (position - before).astype(np.float32)
        samples = source[before] * (1 - share) + source[before + 1] * share
        middles = indices[before[FRAME_SAMPLES // 2 :: FRAME_SAMPLES]]
        states = example.states[middles].astype(int)
        states[before[::FRAME_SAMPLES] >= len(example.samples)] = UNKNOWN
        known = states != UNKNOWN
        settled = known & (np.arange(FRAMES) > 75)
        clip = Clip(
            samples, states, np.where(known, 0, UNKNOWN), np.where(settled, example.murmur, UNKNOWN)
        )
        if example.noisy is not None:
            clip.noise[example.noisy[middles]] = clip.murmur[example.noisy[middles]] = UNKNOWN
        if not plain:
            if not made_up and known.mean() > 0.9:
                lesions.alter(clip, rng)
            if self._chance(0.35 if made_up else 0.08):
                lesions.rattle(clip, rng)
            self._colour(clip)
        if self._chance(0.25 if plain else 0.35):
            for _ in range(rng.integers(1, 3)):
                self._add_burst(clip)
        return clip

    def _excerpt(self, example: Example, size: int) -> Ints:
        """Indices around an annotated moment, folded back at the end of a short recording."""
        length, annotated = len(example.samples), np.flatnonzero(example.states[::100] > 0)
        start = 100 * self._rng.choice(annotated) - int(self._rng.uniform(0.2, 0.8) * size)
        indices = np.arange(size) + max(0, min(start, length - size))
        folded: Ints = length - 1 - np.abs(indices % (2 * length - 2) - length + 1)
        return folded

    def _another_rhythm(self, example: Example, size: int) -> Ints:
        """Indices of annotated cycles, over and over, with longer or uneven pauses."""
        rng = self._rng
        run = example.runs[rng.integers(len(example.runs))]
        systole = diastole = 1.0
        uneven = self._chance(0.45)
        if self._chance(0.4 if uneven else 0.75):
            systole = rng.uniform(1, 1.7)
            diastole = systole * log_uniform(rng, 1, 4 if self._chance(0.3) else 1.7)
        if self._chance(0.25):  # a systole far too short for the rate
            systole, diastole = 1.0, log_uniform(rng, 1.6, 3.5)
        unevenness = rng.uniform(0.2, 0.7) if uneven else 0.04
        pieces: list[Ints] = []
        row, total, skipped = int(rng.integers(len(run))), 0, int(rng.integers(RATE_HZ // 4))
        while total < size + skipped:
            start, end, state = run[row % len(run)].tolist()
            factor = {State.SYSTOLE: systole, State.DIASTOLE: diastole}.get(state, 1.0)
            if state == State.DIASTOLE:
                factor *= np.exp(rng.normal(0, unevenness))
            added = _lengthened(start, end, min(factor, 1.9 * RATE_HZ / (end - start)))
            if factor < 0.85:
                added = _shortened(example.samples, start, end, factor)
            pieces += added
            row, total = row + 1, total + sum(map(len, added))
        return np.concatenate(pieces)[skipped : skipped + size]

    def _colour(self, clip: Clip) -> None:
        """Another frequency response, background and contact."""
        rng, noises, samples = self._rng, self._noises, clip.samples
        if self._chance(0.5):
            samples = front_ends.chest_piece(samples, rng) * clip.samples.std()
        if self._chance(0.15):
            samples = samples * np.exp(np.interp(_TIME, np.arange(10), rng.normal(0, 0.35, 10)))
        if self._chance(0.35):
            level = log_uniform(rng, 0.005, 0.4) if self._chance(0.6) else rng.uniform(0.3, 1.1)
            samples = samples + level * samples.std() * noises.cut(noises.steady, SIZE)
            if level > 0.08:
                clip.murmur[clip.murmur == 1] = UNKNOWN
        if self._chance(0.1):
            level = log_uniform(rng, 0.02, 0.4)
            samples = samples + level * noises.cut(noises.bursts, SIZE)
            clip.noise[:] = clip.murmur[clip.murmur == 1] = UNKNOWN
        clip.samples = samples.astype(np.float32)

    def _add_burst(self, clip: Clip) -> None:
        rng = self._rng
        frames = int(rng.uniform(6, 25) if self._chance(0.25) else rng.uniform(25, 130))
        first = int(rng.integers(FRAMES - frames))
        pieces = (self._noises.cut(self._noises.bursts, frames * FRAME_SAMPLES) for _ in range(9))
        burst = unit(next((piece for piece in pieces if piece.std() > 0.3), np.zeros(1)))
        burst = np.resize(burst, frames * FRAME_SAMPLES)
        burst *= log_uniform(rng, 0.5, 2) if self._chance(0.75) else log_uniform(rng, 2, 20)
        clip.samples[first * FRAME_SAMPLES : (first + frames) * FRAME_SAMPLES] += burst
        power = np.zeros(FRAMES)
        power[first : first + frames] = np.mean(burst.reshape(frames, -1) ** 2, axis=1)
        near = maximum_filter1d(power, 15) > 0.01
        clip.noise[near & (clip.noise == 0)] = clip.murmur[near] = UNKNOWN
        clip.noise[maximum_filter1d(power, 5) > 0.4] = 1

    def _interrupt(self, clip: Clip) -> None:
        """The stethoscope is lifted, put down, or moved to another heart."""
        rng = self._rng
        other = self._heart() if self._chance(0.35) else self._no_heart()
        first = 0 if self._chance(0.25) else int(rng.integers(FRAMES - 50))
        last = FRAMES if self._chance(0.25) else first + int(rng.uniform(30, 200))
        part = slice(first * FRAME_SAMPLES, last * FRAME_SAMPLES)
        gain = 0 if other.states[0] == State.NONE and self._chance(0.2) else 1
        clip.samples[part] = other.samples[part] * gain * log_uniform(rng, 0.02, 15)
        clip.states[first:last] = other.states[first:last]
        clip.noise[max(first - 10, 0) : last + 25] = clip.murmur[first:] = UNKNOWN

    def _electronics(self, clip: Clip) -> None:
        """What lies between the microphone and the kernel."""
        size = clip.samples.std()
        for chance, change, hides_murmur in (
            (0.09, front_ends.some_gain_control, False),
            (0.12, front_ends.some_gate, True),
            (0.08, front_ends.slow_converter, True),
            (0.14, front_ends.some_coarse_converter, True),
            (0.14, front_ends.some_hum, False),
        ):
            if self._chance(chance):
                clip.samples = change(clip.samples, self._rng) * size
                clip.murmur[(clip.murmur == 1) & hides_murmur] = UNKNOWN
                if change is front_ends.slow_converter:  # it may have removed the burst
                    clip.noise[clip.noise == 1] = UNKNOWN

    def _digitise(self, clip: Clip) -> None:
        """A 16-bit converter at any level."""
        rng, samples = self._rng, clip.samples / max(clip.samples.std() / 2, 1)
        level = log_uniform(rng, 2, 150) if self._chance(0.2) else log_uniform(rng, 150, 4000)
        level = log_uniform(rng, 4000, 30000) if self._chance(0.04) else level
        clip.samples = np.clip(np.round(samples * level), -32768, 32767).astype(np.float32)
