"""One stethoscope's operating point: how murmur-like a sound must be to be called a murmur."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from edgeheart.analysis import analyze
from edgeheart.errors import InputError
from edgeheart.kernel import Config, run
from edgeheart.murmur.model import kernel_lead, shipped_model
from edgeheart.murmur.verdict import lead
from edgeheart.recording import Recording

FEWEST_HEALTHY = 10  # ten promise one false alarm in eleven at best; fewer promise nothing useful
LARGEST_OFFSET = 31.0  # in log odds: what the kernel's 16 bits hold
_LARGEST_RISE = 2.0  # in log odds; beyond it, a few labels would overrule all of the training
_MARGIN = 0.02  # in log odds, so that rounding cannot tip a recording that lies on the threshold
_CONFIDENCE = 0.95


@dataclass(frozen=True)
class OperatingPoint:
    """The part of a profile. Each offset is added to the log odds of a murmur."""

    host_offset: float
    device_offset: float
    model_checksum: int  # of the host's model, for which alone `host_offset` is right

    def __post_init__(self) -> None:
        if not max(abs(self.host_offset), abs(self.device_offset)) <= LARGEST_OFFSET:
            raise InputError(f"a murmur offset must lie within {LARGEST_OFFSET:g} of zero")


@dataclass(frozen=True)
class Leads:
    """By how much, in log odds, one recording is called a murmur. Under zero it is not."""

    host: float | None
    device: float | None
    reason: str | None = None  # why the host has none


@dataclass(frozen=True)
class Fit:
    """An offset, and how many of the given recordings are called a murmur before and after it.

    `expected_false_alarms` is the share of new healthy recordings that will be, on average, and
    `most_false_alarms` is the share that is not exceeded with 95% confidence.
    """

    offset: float
    healthy: int
    false_alarms_before: int
    false_alarms: int
    expected_false_alarms: float
    most_false_alarms: float
    murmurs: int
    found_before: int
    found: int


def leads_of(recording: Recording, config: Config | None = None) -> Leads:
    """With no offset, whichever the config has."""
    config = replace(config or Config(), murmur_offset_q10=0)
    analysis = analyze(recording, config=config)
    if analysis.unusable:
        return Leads(None, None, analysis.unusable)
    murmur, probability = analysis.murmur, run(recording, config).murmur_probability
    return Leads(
        lead(shipped_model(), murmur.evidence) if murmur.evidence else None,
        None if probability is None else kernel_lead(probability),
        None if murmur.evidence else murmur.reason,
    )


def fit_offset(
    healthy: Sequence[float], murmurs: Sequence[float] = (), *, false_alarms: float = 0.05
) -> Fit:
    """From leads: the smallest change that holds the share of false alarms to `false_alarms`.

    The offset is positive only where that finds more of `murmurs`. The rates rest on ranks alone:
    a new healthy recording is as likely to fall in any of the n + 1 gaps between n known ones.
    """
    from scipy.special import betaincinv

    if not 0 < false_alarms < 1:
        raise InputError(f"the share of false alarms is {false_alarms:g}; it must be from 0 to 1")
    if (count := len(healthy)) < FEWEST_HEALTHY:
        raise InputError(
            f"it takes {FEWEST_HEALTHY} healthy recordings that can be judged; there are {count}"
        )
    highest = -float(np.quantile(healthy, 1 - false_alarms, method="weibull")) - _MARGIN
    highest = min(max(highest, -LARGEST_OFFSET), _LARGEST_RISE)
    needed = max((-x for x in murmurs if x + highest > 0), default=-np.inf)
    offset = round((needed + highest) / 2 if needed >= 0 else min(highest, 0.0), 3)

    def called(leads: Sequence[float], shift: float) -> int:
        return sum(x + shift > 0 for x in leads)

    wrong = called(healthy, offset)
    return Fit(
        offset=offset,
        healthy=count,
        false_alarms_before=called(healthy, 0),
        false_alarms=wrong,
        expected_false_alarms=(wrong + 1) / (count + 1),
        most_false_alarms=(
            float(betaincinv(wrong + 1, count - wrong, _CONFIDENCE)) if wrong < count else 1.0
        ),
        murmurs=len(murmurs),
        found_before=called(murmurs, 0),
        found=called(murmurs, offset),
    )


def fit_operating_point(
    healthy: Sequence[Leads], murmurs: Sequence[Leads] = (), *, false_alarms: float = 0.05
) -> tuple[OperatingPoint, Fit, Fit | None]:
    """The profile's part, and the fits for the host and the device.

    The device has none, and keeps an offset of zero, if its kernel could judge too few recordings.
    """

    def fit(judge: str) -> Fit:
        known = (
            [x for leads in group if (x := getattr(leads, judge)) is not None]
            for group in (healthy, murmurs)
        )
        return fit_offset(*known, false_alarms=false_alarms)

    host = fit("host")
    enough = sum(leads.device is not None for leads in healthy) >= FEWEST_HEALTHY
    device = fit("device") if enough else None
    point = OperatingPoint(host.offset, device.offset if device else 0.0, shipped_model().checksum)
    return point, host, device
