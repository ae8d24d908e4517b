"""Telling the user which training cases a kernel estimator set aside."""

import numpy as np

from aeon_pf2._data import input_checks as doubts
from aeon_pf2._ridge.examples import Examples
from aeon_pf2._runtime.types import Array
from aeon_pf2._runtime.warnings import warn
from aeon_pf2.exceptions import LostDataWarning

_MOST_NAMED = 5


def warn_of_outliers(examples: Examples, bad: Array) -> None:
    """Name the `bad` cases that were set aside, and any fill value among the others."""
    series, others = examples.series, np.setdiff1d(examples.cases, bad)
    limits = doubts.extremes(series, others)
    if len(bad):
        warn(
            LostDataWarning,
            "outliers",
            f"{len(bad)} training case(s) were set aside as outliers: "
            f"{_named(examples, bad)}. {_cause(examples, bad[0], others, limits)} "
            "outliers_ lists them all. Correct such a value, or replace a missing "
            "reading with NaN. If the values are real, pass outliers='keep'.",
        )
    doubts.warn_of_fill_values(series, limits, "X")
    if not examples.n_classes:
        doubts.warn_of_fill_targets(examples.values, others)


def _named(examples: Examples, cases: Array) -> str:
    """Give their places, and their ids if X had any of its own."""
    shown, ids = cases[:_MOST_NAMED], examples.series.labels.cases
    text = ", ".join(map(str, shown))
    if len(cases) > len(shown):
        text += f" and {len(cases) - len(shown)} more"
    if ids is not None and ids[shown].tolist() != shown.tolist():
        text += f" (with the ids {ids[shown].tolist()})"
    return f"case{'s' * (len(cases) > 1)} {text}"


def _cause(examples: Examples, case: int, others: Array, limits: Array) -> str:
    """Name the value of a `case` that lies furthest outside the `others`' `limits`."""
    series, causes = examples.series, []
    own = doubts.extremes(series, np.array([case]))
    for channel, name in enumerate(series.labels.channels or range(series.n_channels)):
        for value in own[:, channel]:
            text = f"Case {case} holds {value:g} in channel {name!r}"
            causes.append((_spans_outside(value, *limits[:, channel]), text))
    if not examples.n_classes:
        value, usual = examples.values[case], examples.values[others]
        text = f"The target of case {case} is {value:g}"
        causes.append((_spans_outside(value, usual.min(), usual.max()), text))
    spans, text = max(causes)
    if spans > 0:
        return f"{text}, far from the others."
    return f"The target of case {case} is far from what its readings predict."


def _spans_outside(value: float, low: float, high: float) -> float:
    with np.errstate(all="ignore"):
        return float(
            np.nan_to_num(np.maximum(low - value, value - high) / (high - low))
        )
