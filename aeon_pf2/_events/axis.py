"""A grid's steps of time."""

import math
from enum import Enum
from typing import Any, NamedTuple

import numpy as np

from aeon_pf2._events.cases import TimeGridInput
from aeon_pf2._reading.stamps import as_length

_N_STEPS = 48
_MOST_STEPS = 2**62  # so that a grid that is far too large still has a size to refuse
_COVERED = 0.95  # of the training cases; so one wrong date does not stretch the grid
ROUNDING = 1e-6  # of a step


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


def fit_axis(cases: TimeGridInput, step: Any, span: Any, align: str) -> Axis:
    """Learn from the `cases` what the user has not given."""
    step = step if step is None else as_length(step, "step", cases.kind)
    span = span if span is None else as_length(span, "span", cases.kind)
    has_rows = np.diff(cases.edges) > 0
    begins = cases.edges[:-1][has_rows]
    lengths, origin = np.maximum.reduceat(cases.times, begins), 0.0
    if align == "end":
        lengths = np.fmax(lengths, cases.ends[has_rows])
    elif align == "clock":
        firsts = cases.firsts[has_rows]
        origin = float(np.quantile(firsts, 0 if span else 1 - _COVERED, method="lower"))
        origin -= origin % step if step else 0
        lengths += firsts - origin

    if span is not None:
        step = step or span / _N_STEPS
        n_steps = max(1, math.ceil(min(span / step - ROUNDING, _MOST_STEPS)))
        return Axis(align, origin, step, n_steps, span, cases.kind)
    lengths = lengths[lengths > 0]
    usual = np.quantile(lengths, _COVERED, method="higher") if len(lengths) else 0
    if step is None:
        step, n_steps = float(usual or 1) / _N_STEPS, _N_STEPS
    else:
        n_steps = math.floor(min(usual / step + ROUNDING, _MOST_STEPS)) + 1
    return Axis(align, origin, step, n_steps, math.inf, cases.kind)
