"""A grid's axis of time, and learning it from the training cases."""

import math
from enum import Enum
from typing import Any, NamedTuple

import numpy as np

from aeon_pf2._data.events.cases import TimeGridInput
from aeon_pf2._data.reading.durations import read_length

_N_STEPS = 48
_MOST_STEPS = 2**62  # so that a grid that is far too large still has a size to refuse
_COVERED = 0.95  # of the training cases; so one wrong date does not stretch the grid
ROUNDING = 1e-6  # of a step
MOST_SLACK = 0.25  # of a step, however coarse the times' floats are


class Align(Enum):
    START = 0
    END = 1
    CLOCK = 2


class Axis(NamedTuple):
    """Lengths of time are in seconds, or in the unit of times that are numbers."""

    align: str
    origin: float  # by the clock; else 0
    step: float
    n_steps: int
    span: float  # readings from there on are left out; infinite if none are
    kind: str  # of the times
    is_local: bool = False  # whether it counts days on the clocks of their zone


def precision_of(cases: TimeGridInput, align: str) -> float:
    """Return the error of a case's places on the grid, over its first time."""
    # By the clock they rest on those times, which are floats even for dates.
    return max(cases.precision, 2 * np.finfo(float).eps * (align == "clock"))


def fit_axis(cases: TimeGridInput, step: Any, span: Any, align: str) -> Axis:
    """Learn from the `cases` what the user has not given."""
    step, span = (
        None if size is None else read_length(size, name, cases.kind)
        for name, size in {"step": step, "span": span}.items()
    )
    is_local = bool(step or span) and (step or span).counts_days
    step, span = step and step.length, span and span.length
    cases = cases.in_local_time() if is_local else cases
    has_rows = np.diff(cases.edges) > 0
    lengths, origin = cases.spans[has_rows], 0.0
    slack = (
        precision_of(cases, align) * (np.abs(cases.firsts[has_rows]) + lengths).max()
    )
    slack = min(slack, MOST_SLACK * (step or math.inf))
    if align == "end":
        lengths = np.fmax(lengths, cases.ends[has_rows])
    elif align == "clock":
        firsts = cases.firsts[has_rows]
        origin = float(np.quantile(firsts, 0 if span else 1 - _COVERED, method="lower"))
        if step:  # to a multiple of it, which may be a rounding error later
            origin = step * float(np.floor((origin + slack) / step + ROUNDING))
        lengths += firsts - origin

    if span is not None:
        step = step or span / _N_STEPS
        n_steps = max(1, math.ceil(min(span / step - ROUNDING, _MOST_STEPS)))
        return Axis(align, origin, step, n_steps, span, cases.kind, is_local)
    lengths = lengths[lengths > 0]
    usual = np.quantile(lengths, _COVERED, method="higher") if len(lengths) else 0
    if step is None:
        step, n_steps = float(usual or 1) / _N_STEPS, _N_STEPS
    else:
        n_steps = math.floor(min((usual + slack) / step + ROUNDING, _MOST_STEPS)) + 1
    return Axis(align, origin, step, n_steps, math.inf, cases.kind, is_local)
