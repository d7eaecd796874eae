"""Which of a file's channels is the heart sound, and what the others are."""

from collections.abc import Sequence

import numpy as np

from edgeheart.arrays import Floats
from edgeheart.errors import InputError
from edgeheart.io import signal_kinds
from edgeheart.io.channel_names import in_order, is_secondary, is_something_else, is_sound, meaning
from edgeheart.io.signal_kinds import Kind
from edgeheart.io.source import Source

_SAME_SOUND = 0.99  # a correlation
_CLEARER = 0.6  # a channel with under this share of another's heart sounds is passed over
_TOGETHER_S = 0.06  # two microphones on one chest hear a sound within this time
_SAME_HEART = 0.7  # the share of sounds that they must hear together
_DULLER = 0.35  # of another's share of sound: such a channel is a pulse or an ECG of that heart
_MOST_SEARCHED = 8  # channels, for an ECG beside a sound that is named
_ADVICE = "name them with --channels, as in --channels ecg,pcg or --channels pcg=2"


def _given_names(source: Source, given: Sequence[str]) -> list[str]:
    count, own = len(source.names), [name.strip().casefold() for name in source.names]
    if in_order(given):
        if len(given) > count:
            raise InputError(f"--channels names {len(given)} channels, but it has {count}")
        return [meaning(name) for name in given]
    names = [""] * count
    for pair in given:
        name, _, place = (part.strip() for part in pair.partition("="))
        starts = [i for i, x in enumerate(own) if place and x.startswith(f"{place.casefold()} ")]
        found = [i for i, x in enumerate(own) if place and x == place.casefold()] or starts
        if place.isdecimal() and 1 <= int(place) <= count:
            found = [int(place) - 1]
        if len(found) != 1:
            raise InputError(
                f"{pair!r} in --channels picks none of {_listed(source, range(count))}"
            )
        names[found[0]] = meaning(name)
    return [
        name or (meaning(x) if meaning(x) not in ("pcg", *names) else "")
        for name, x in zip(names, own, strict=True)
    ]


def _listed(source: Source, channels: Sequence[int]) -> str:
    return ", ".join(
        f"{i + 1} ({name})" if (name := source.names[i]) else str(i + 1) for i in channels
    )


def _same_sound(a: Floats, b: Floats) -> bool:
    known = np.isfinite(a) & np.isfinite(b)
    if not known.any():
        return False
    a, b = (x[known] / (np.abs(x[known]).max() or 1) for x in (a, b))
    a, b = a - a.mean(), b - b.mean()
    return bool(abs(a @ b) >= _SAME_SOUND * np.linalg.norm(a) * np.linalg.norm(b) > 0)


def _with_a_heart(source: Source, sounds: dict[int, Floats], rate_hz: float, named: bool) -> int:
    """Of sounds that differ, the first with a heart in it. Two hearts in a table need names."""
    heard = {i: signal_kinds.heart_times_s(x, rate_hz) for i, x in sounds.items()}
    most = max(map(len, heard.values()))
    hearts = [i for i, times_s in heard.items() if len(times_s) >= _CLEARER * most]
    if named or len(hearts) == 1:
        return hearts[0]
    shares = {i: signal_kinds.sound_share(sounds[i], rate_hz) for i in hearts}
    first, *others = [i for i in hearts if shares[i] >= _DULLER * max(shares.values())]
    for other in others if most and not source.is_audio else ():
        apart_s = np.abs(heard[first][:, None] - heard[other]).min(axis=0)
        if np.mean(apart_s <= _TOGETHER_S) < _SAME_HEART:
            raise InputError(
                f"channels {_listed(source, [first, *others])} differ, and any of them may be the "
                f"heart sound; {_ADVICE}"
            )
    return first


def _choose(
    source: Source, candidates: list[int], rate_hz: float, named: bool
) -> tuple[int, dict[int, Kind]]:
    """The heart sound among several channels, and what the others are, but for copies of it."""
    signals: dict[int, Floats] = {}
    for i, x in signal_kinds.excerpts(source, candidates, rate_hz).items():
        if not any(_same_sound(x, earlier) for earlier in signals.values()):
            signals[i] = x
    if len(signals) == 1:
        return candidates[0], {}
    kinds = {i: signal_kinds.kind_of(x, rate_hz) for i, x in signals.items()}
    live = [i for i, kind in kinds.items() if kind not in ("silent", "a counter", "a switch")]
    if sounds := {i: signals[i] for i in live if kinds[i] == "sound" or named}:
        chosen = _with_a_heart(source, sounds, rate_hz, named) if len(sounds) > 1 else min(sounds)
    elif live and (len(live) == 1 or source.is_audio or {kinds[i] for i in live} == {"an ECG"}):
        # The analysis will say that this is no heart sound.
        chosen = max(live, key=lambda i: signal_kinds.sound_share(signals[i], rate_hz))
    elif set(kinds.values()) == {"silent"}:
        return candidates[0], {}
    elif source.is_audio:
        chosen = next(i for i, kind in kinds.items() if kind != "silent")
    else:
        found = ", ".join(f"{_listed(source, [i])} is {kind}" for i, kind in kinds.items())
        raise InputError(f"no channel looks like a heart sound: {found}; {_ADVICE}")
    return chosen, kinds


def _say_choice(source: Source, chosen: int, kinds: dict[int, Kind], ecg: int | None) -> None:
    name = f" ({source.names[chosen]})" if source.names[chosen] else ""
    used = f"Channel {chosen + 1} of {len(source.names)}{name} was used"
    others = {i: kind for i, kind in kinds.items() if i != chosen}
    if set(others.values()) == {"silent"}:
        source.warnings.append(f"{used}; another is silent.")
    elif ecg is not None and len(others) == 1:
        source.warnings.append(
            f"{used} as the heart sound, and channel {_listed(source, [ecg])} as the ECG, by "
            "their looks; --channels overrides this."
        )
    elif others:
        words = {i: "other sound" if kind == "sound" else kind for i, kind in others.items()}
        found = ", ".join(
            f"{i + 1} {'was taken for the ECG' if i == ecg else f'is {word}'}"
            for i, word in list(words.items())[:_MOST_SEARCHED]
        )
        source.warnings.append(f"{used}, and the channels differ: {found}. To choose, {_ADVICE}.")


def _by_the_file(source: Source, rate_hz: float) -> list[str]:
    names = [meaning(name) for name in source.names]
    free = [i for i, name in enumerate(names) if not is_something_else(name)]
    named = [i for i in free if names[i] == "pcg"] or [i for i in free if is_sound(names[i])]
    named = [i for i in named if not is_secondary(source.names[i])] or named
    if not (candidates := named or free):
        raise InputError(
            f"none of its channels ({', '.join(source.names)}) is named pcg, or could be the "
            "heart sound; if one is, name them in order with --channels"
        )
    chosen, kinds = candidates[0], dict[int, Kind]()
    if len(candidates) > 1:
        chosen, kinds = _choose(source, candidates, rate_hz, bool(named))
    rest = [i for i in free if i not in candidates][:_MOST_SEARCHED]
    if rest and "ecg" not in names:
        pairs = signal_kinds.excerpts(source, rest, rate_hz).items()
        kinds |= {i: "an ECG" for i, x in pairs if signal_kinds.kind_of(x, rate_hz) == "an ECG"}
    ecgs = [i for i, kind in kinds.items() if kind == "an ECG" and i not in named]
    ecg = ecgs[0] if ecgs and "ecg" not in names and chosen not in ecgs else None
    _say_choice(source, chosen, kinds, ecg)
    names = ["" if name == "pcg" else name for name in names]
    names[chosen] = "pcg"
    if ecg is not None:
        names[ecg] = "ecg"
    return names


def assign(
    source: Source, given: Sequence[str] | None, rate_hz: float | None = None
) -> dict[str, int]:
    """The column of each channel by name, with the heart sound as "pcg".

    The user's names come first, then the file's, and then what the signals look like.
    """
    rate_hz = rate_hz or source.rate_hz or 4000
    names = _given_names(source, given) if given else _by_the_file(source, rate_hz)
    sounds = [i for i, name in enumerate(names) if name == "pcg"]
    if not sounds:
        raise InputError(
            f"none of its channels ({', '.join(names)}) is named pcg; "
            "name them in order with --channels"
        )
    if len(sounds) > 1:
        chosen, kinds = _choose(source, sounds, rate_hz, named=True)
        _say_choice(source, chosen, kinds, None)
        names = ["" if name == "pcg" and i != chosen else name for i, name in enumerate(names)]
    return {name: names.index(name) for name in names if name.strip("-")}
