"""Numbers and categories, each with the channel that it belongs to."""

import re
import unicodedata
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from aeon_pf2._data.reading.columns import (
    as_text,
    plain,
    read_categories,
    read_values,
    warn_of_saved_index,
)
from aeon_pf2._runtime.types import Array
from aeon_pf2._runtime.warnings import listed, warn
from aeon_pf2.exceptions import AmbiguousInputWarning

Key = tuple[str, str | None]  # a channel, and one of its categories or None

_DECIMAL_COMMA = re.compile(r"\s*[-+\u2212]?\d[\d. ]*,\d[\d.,]*\s*")


class Cells(NamedTuple):
    """A table whose cells each hold a reading, or nothing.

    What a cell holds depends on its own value alone, and never on the other rows.
    """

    keys: list[Key]
    codes: Array  # (columns, rows): each reading's place among the keys, or -1
    values: Array  # the same shape; NaN for a category, or an event with no value

    def take(self, rows: Any) -> "Cells":
        return Cells(self.keys, self.codes[:, rows], self.values[:, rows])

    def used(self) -> Array:
        """Return the places of the keys that occur."""
        occurs = np.zeros(len(self.keys) + 1, bool)
        occurs[self.codes] = True
        return np.flatnonzero(occurs[:-1])

    @classmethod
    def blank(cls, n_rows: int, n_columns: int) -> "Cells":
        shape = n_columns, n_rows
        return cls([], np.full(shape, -1, np.int32), np.full(shape, np.nan))

    @classmethod
    def joined(cls, parts: Sequence["Cells"]) -> "Cells":
        """Put the rows of the `parts` under each other."""
        edges = np.cumsum([0, *(part.codes.shape[1] for part in parts)])
        whole = cls.blank(edges[-1], max(len(part.codes) for part in parts))
        places: dict[Key, int] = {}
        for part, begin, end in zip(parts, edges, edges[1:], strict=False):
            renumbered, used = np.full(len(part.keys) + 1, -1), part.used()
            renumbered[used] = [
                places.setdefault(part.keys[code], len(places)) for code in used
            ]
            cells = slice(len(part.codes)), slice(begin, end)
            whole.codes[cells], whole.values[cells] = (
                renumbered[part.codes],
                part.values,
            )
        return whole._replace(keys=list(places))


def name_of(key: Key) -> str:
    channel, category = key
    return channel if category is None else f"{channel}={category}"


def read_wide(table: pd.DataFrame, rows: Any, owner: str) -> Cells:
    """Read some `rows` of a table in which each column is a channel."""
    warn_of_saved_index(table.columns)
    shape = table.shape[1], len(table.index[rows])
    codes, values = np.empty(shape, np.int32), np.empty(shape)
    keys: list[Key] = []
    for place, (name, column) in enumerate(table.items()):
        values[place], categories, names = _read_values(column, rows, owner)
        codes[place] = len(keys)
        codes[place, np.isnan(values[place])] = -1
        if names:
            is_named = categories >= 0
            codes[place, is_named] = len(keys) + 1 + categories[is_named]
        keys += [(as_text(name), category) for category in (None, *names)]
    return _checked(Cells(keys, codes, values), owner)


def read_long(
    channel: pd.Series, value: pd.Series | None, rows: Any, owner: str
) -> Cells:
    """Read some `rows` that each name their channel. One with no value is an event."""
    codes, channels = read_categories(channel)
    codes = codes[rows]
    if (codes < 0).any():
        row = np.arange(len(channel))[rows][codes < 0].min()
        raise ValueError(f"Row {row} of {owner} has no channel.")
    keys: list[Key] = [(name, None) for name in channels]
    if value is None:
        values = np.full(len(codes), np.nan)
    else:
        values, categories, names = _read_values(value, rows, owner)
        if names:
            is_named = categories >= 0
            pairs = codes[is_named] * np.int64(len(names)) + categories[is_named]
            numbers, distinct = pd.factorize(pairs)
            codes[is_named] = len(keys) + numbers
            both = zip(*np.divmod(distinct, len(names)), strict=True)
            keys += [(channels[code], names[category]) for code, category in both]
    return _checked(Cells(keys, codes[None], values[None]), owner)


def _read_values(
    column: pd.Series, rows: Any, owner: str
) -> tuple[Array, Array, list[str]]:
    """Return the numbers or NaN; the categories' places or -1; and their names."""
    column = plain(column)
    if column.dtype.kind in "mMc" or isinstance(column.dtype, pd.PeriodDtype):
        raise TypeError(
            f"The column {column.name!r} of {owner} holds {column.dtype}, which is "
            "neither a real number nor a category. Convert it to numbers, or drop it."
        )
    column = pd.Series(column.array[rows], dtype=column.dtype, copy=False)
    if isinstance(column.dtype, pd.CategoricalDtype):
        return np.full(len(column), np.nan), *read_categories(column)
    numbers, categories, names = read_values(column)
    if commas := list(filter(_DECIMAL_COMMA.fullmatch, names)):
        warn(
            AmbiguousInputWarning,
            f"text in {owner}",
            f"Values in {owner} such as {commas[0]!r} look like numbers with a decimal "
            "comma or a separator of thousands, but are read as categories. Convert "
            "them, as pd.read_csv does with decimal= and thousands=.",
        )
    return numbers, categories, names


def _checked(cells: Cells, owner: str) -> Cells:
    if np.isinf(cells.values).any():
        channel, _ = cells.keys[cells.codes[np.isinf(cells.values)][0]]
        raise ValueError(
            f"The channel {channel!r} of {owner} holds infinity. Replace it with a "
            "finite number, or NaN."
        )
    keys = [cells.keys[code] for code in cells.used()]
    _warn_of_spellings(keys, owner)
    if any(category is not None for _, category in keys):
        _warn_of_text(cells, keys, owner)
    return cells


def _warn_of_spellings(keys: list[Key], owner: str) -> None:
    spellings: dict[str, set[str]] = {}
    for channel, category in keys:
        for name in (channel, name_of((channel, category))):
            letters = unicodedata.normalize("NFKC", name).casefold().split()
            spellings.setdefault("".join(letters), set()).add(name)
    variants = sorted(sorted(names) for names in spellings.values() if len(names) > 1)
    if variants:
        warn(
            AmbiguousInputWarning,
            f"spellings in {owner}",
            f"Some names in {owner} differ only in case, spaces or their Unicode form: "
            f"{listed(variants)}. They are read as separate channels. If they are one, "
            "spell them one way.",
        )


def _warn_of_text(cells: Cells, keys: list[Key], owner: str) -> None:
    has_numbers = np.zeros(len(cells.keys), bool)
    has_numbers[cells.codes[~np.isnan(cells.values)]] = True
    texts: dict[str, list[str]] = {
        cells.keys[code][0]: [] for code in np.flatnonzero(has_numbers)
    }
    for channel, category in keys:
        if channel in texts and category is not None:
            texts[channel].append(category)
    found = [
        f"{name!r} has {listed(sorted(categories))}"
        for name, categories in texts.items()
        if categories
    ]
    if found:
        more = f"; and {len(found) - 3:,} more" if len(found) > 3 else ""
        warn(
            AmbiguousInputWarning,
            f"text in {owner}",
            f"Some channels of {owner} have text among their numbers: "
            f"{'; '.join(sorted(found)[:3])}{more}. Each such text is counted as a "
            "category, beside the numbers. Replace it with a number or NaN; or, if the "
            "numbers are codes too, give the column a categorical dtype.",
        )
