"""How the training cases were sampled and cut, and warnings if later ones differ."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from aeon_pf2._data.reading.evenness import RESAMPLING, Period
from aeon_pf2._data.reading.names import Labels
from aeon_pf2._data.reading.spacing import are_alike
from aeon_pf2._runtime.types import Array
from aeon_pf2._runtime.warnings import warn
from aeon_pf2.exceptions import DriftWarning

_OTHER_SPAN = 3  # times as long as training cases were, or as short
_MANY_CASES = 10  # that are not all long or short by chance


class Sampling(NamedTuple):
    """Frames, windows, events and sounds each fill in what they know."""

    periods: Sequence[Any] = ()  # as the fields of `Period`
    are_at_end: Sequence[bool] = ()  # whether windows' labels are of their last point
    spans: Sequence[float] = ()  # the deciles of how long events' cases last
    n_spans: int = 0
    has_until: bool | None = None
    depths: Sequence[str] = ()  # the dtypes of sounds

    @classmethod
    def of(cls, labels: Labels) -> "Sampling":
        sources = list(filter(None, labels.origins.sources)) if labels.origins else []
        periods = {Period(s.period, s.unit) for s in sources if s.period > 0}
        periods |= {labels.period} if labels.period else set()
        are_at_end = {source.target == "last" for source in sources if source.target}
        return cls(sorted(map(tuple, periods)), sorted(are_at_end))

    @classmethod
    def of_events(cls, spans: Array, has_until: bool | None) -> "Sampling":
        spans = np.sort(spans[spans > 0])
        places = (np.arange(11) * (len(spans) - 1) + 5) // 10 if len(spans) else []
        return cls((), (), spans[places].tolist(), len(spans), has_until)

    def warn_if_unlike(self, seen: "Sampling") -> bool:
        """Warn of each way in which this differs from training, and tell if any."""
        checks = _rates, _moments, _spans, _cut_offs, _depths
        findings = {check.__name__: check(self, seen) for check in checks}
        for topic, message in findings.items():
            if message:
                warn(DriftWarning, topic, message)
        return any(findings.values())


def _rates(found: Sampling, seen: Sampling) -> str | None:
    for length, unit, doubt in (Period(*period) for period in found.periods):
        known = np.array([period[0] for period in seen.periods if period[1] == unit])
        if len(known) and not are_alike(known, length, doubt).any():
            nearest = known[np.abs(np.log(known / length)).argmin()]
            return (
                f"The series of X have a reading every {length:.4g} {unit}, but those "
                f"in training had one every {nearest:.4g} {unit}. They are read as if "
                f"the sampling rate were the same. {RESAMPLING}"
            )
    return None


def _moments(found: Sampling, seen: Sampling) -> str | None:
    if not seen.are_at_end or set(found.are_at_end) <= set(seen.are_at_end):
        return None
    learnt, cut, advice = "the middle", "the last point", "target='same'"
    if seen.are_at_end[0]:
        learnt, cut, advice = cut, learnt, "target='last'"
    return (
        f"The model learnt the label at {learnt} of each window, but the windows of X "
        f"were cut for the label at {cut}, so to_timepoints would put the predictions "
        f"at the wrong times. Cut them with {advice}."
    )


def _spans(found: Sampling, seen: Sampling) -> str | None:
    if not (found.spans and seen.spans):
        return None
    are_many = found.n_spans >= _MANY_CASES  # a few may be new, and so very short
    low, high = (seen.spans[1], seen.spans[9]) if are_many else (0, seen.spans[10])
    if low / _OTHER_SPAN <= found.spans[5] <= high * _OTHER_SPAN:
        return None
    return (
        f"The cases of X usually span a time of {found.spans[5]:.4g}, but those in "
        f"training spanned {seen.spans[5]:.4g}, so they do not suit the grid. Check "
        "the unit of their times, and their cut-off."
    )


def _cut_offs(found: Sampling, seen: Sampling) -> str | None:
    if {found.has_until, seen.has_until} != {True, False}:
        return None
    return (
        f"Events got until for {'X' if found.has_until else 'the training cases'} "
        "only, so the cases end by another rule than the model has learnt. Give until "
        "both in training and later, or in neither."
    )


def _depths(found: Sampling, seen: Sampling) -> str | None:
    depths = sorted({*found.depths, *seen.depths})
    if len(depths) < 2:
        return None
    return (
        f"The sounds in training and in X have several bit depths or dtypes, {depths}, "
        "and their levels are compared as they are. Scale all of them to floats from "
        "-1 to 1, or leave 'level' out of output."
    )
