"""Distance functions as users write them, where other processes can import them."""

import naive
import numba
import numpy as np


def squared(x, y):
    return ((x - y) ** 2).sum()


def minkowski(x, y, p=2):
    return (np.abs(x - y) ** p).sum()


compiled_minkowski = numba.njit(minkowski)


@numba.njit
def lopsided(x, y, weight=3.0):
    """It is not symmetric, and may be negative."""
    return (weight * np.maximum(x - y, 0) + np.maximum(y - x, 0)).sum() - y.max() * 9


def dtw(x, y, window=10**6):
    return naive.dtw(x, y, window, 2)


def msm(x, y, c):
    return naive.msm(x, y, 10**6, 1, c)


class Broken(Exception):
    pass


def failing(x, y):
    raise Broken("on purpose")


@numba.njit
def compiled_failing(x, y):
    if x.size:
        raise Broken("on purpose")
    return 0.0


def running_sum(x):
    return x.cumsum(axis=1)


@numba.njit
def compiled_square(x):
    return x * x
