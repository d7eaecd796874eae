"""What a channel's name says of it."""

import re
from collections.abc import Sequence

KNOWN = {
    "pcg": r"pcg|(?<![a-z])phono|heart ?sound|stetho|fonocardio|herzt[oö]n|^fkg",
    "ecg": r"ecg|ekg|electrocardio|^(lead )?(i{1,3}|mlii|av[rlf]|v[1-6])( ?[(\[]?[mµu]v[)\]]?)?$",
    "resp": r"resp(?!ons)|breath|^rsp",
    "impedance": r"imped|^icg|^z0?$",
    "hydrophone": r"hydro",
}
_SOUND = re.compile(r"micro[pf]h?on|mikrofon|(?<![a-z])(mic|audio|sounds?|hs)(?![a-z])")
_NOT_THE_SOUND = re.compile(
    r"(?<![a-z])(ppg|pleth\w*|pulse|carotid|a?bp|spo2|e[emo]g|eda|gsr|temp(erature)?|trig(ger)?"
    r"|markers?|events?|status|labels?|states?|count(er)?|index|n?seq|battery|bpm|hr|heart rate"
    r"|ambient|room|noise|ref(erence)?|env(elope)?)(?![a-z])"
)
_DERIVED = re.compile(r"(?<![a-z])(rms|energy|integral|rate|spectrum|fft|time)(?![a-z])")
RATE = r"(fs(amp(le)?)?|sr|s?rate|sfreq|sampl(e|ing)(rate|freq(uency)?)|samplespersecond)(hz)?"


def _spelt(name: str) -> str:
    return name.strip().lower().replace("_", " ")


def meaning(name: str) -> str:
    """One of KNOWN, or else the name in lower case."""
    name = _spelt(name)
    return next((known for known, spelt in KNOWN.items() if re.search(spelt, name)), name)


def is_something_else(name: str) -> bool:
    """Whether a name says that its channel is not the heart sound."""
    known = meaning(name)
    return known != "pcg" and (known in KNOWN or known == "-" or bool(_NOT_THE_SOUND.search(known)))


def is_secondary(name: str) -> bool:
    """Whether a name is that of something drawn from the sound or beside it: "PCG envelope"."""
    return bool(_NOT_THE_SOUND.search(_spelt(name)) or _DERIVED.search(_spelt(name)))


def is_rate(name: str) -> bool:
    return bool(re.fullmatch(RATE, re.sub(r"[\W_]", "", name.lower())))


def is_sound(name: str) -> bool:
    """Whether a name is that of a heart sound, or at least of a microphone."""
    return meaning(name) == "pcg" or (
        bool(_SOUND.search(_spelt(name))) and not is_something_else(name)
    )


def in_order(given: Sequence[str] | None) -> list[str]:
    """The names of --channels, unless they are of the kind pcg=3, which does not go by order."""
    return [] if not given or any("=" in name for name in given) else list(given)
