"""The categories of this package's warnings, by what to do about them.

Each is a ``UserWarning``, and can be filtered with Python's ``warnings`` module.
"""

__all__ = [
    "AmbiguousInputWarning",
    "DriftWarning",
    "LostDataWarning",
    "WeakEvidenceWarning",
]


class AmbiguousInputWarning(UserWarning):
    """The input can be read in two ways, and one was chosen.

    The message says which, and how to be explicit. If the reading is right, the warning
    can be ignored.

    Examples
    --------
    >>> import warnings
    >>> from aeon_pf2.exceptions import AmbiguousInputWarning
    >>> with warnings.catch_warnings():
    ...     warnings.simplefilter("ignore", AmbiguousInputWarning)
    """


class LostDataWarning(UserWarning):
    """Some cases, readings or channels are not used.

    The message says which, and how to keep them.

    Examples
    --------
    >>> import warnings
    >>> from aeon_pf2.exceptions import LostDataWarning
    >>> with warnings.catch_warnings():
    ...     warnings.simplefilter("error", LostDataWarning)
    """


class DriftWarning(UserWarning):
    """New data is unlike the training data, so the answers for it may be wrong.

    Check where the data comes from, or fit again on such data.

    Examples
    --------
    >>> import warnings
    >>> from aeon_pf2.exceptions import DriftWarning
    >>> with warnings.catch_warnings():
    ...     warnings.simplefilter("always", DriftWarning)
    """


class WeakEvidenceWarning(UserWarning):
    """The training data does not bear out an estimate, an interval or a class.

    Trust that result less, or train on more independent cases.

    Examples
    --------
    >>> import warnings
    >>> from aeon_pf2.exceptions import WeakEvidenceWarning
    >>> with warnings.catch_warnings():
    ...     warnings.simplefilter("ignore", WeakEvidenceWarning)
    """
