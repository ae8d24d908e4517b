"""The measures as their papers define them: full matrices, no pruning, no lanes.

Series are (channels, time). `w` is the window in cells.
"""

import math

import numpy as np


def _fill(x, y, w, cell, matrix=None):
    n, m = x.shape[1], y.shape[1]
    if matrix is None:
        matrix = np.full((n + 1, m + 1), math.inf)
        matrix[0, 0] = 0
    M = matrix.tolist()
    for i in range(1, n + 1):
        for j in range(1, m + 1):
            if inside(i, j, n, m, w):
                M[i][j] = cell(i - 1, j - 1, M[i - 1][j - 1], M[i - 1][j], M[i][j - 1])
    return M[n][m]


def inside(i, j, n, m, w):
    return -w - max(0, n - m) <= j - i <= w + max(0, m - n)


def _costs(x, y, exponent):
    return (np.abs(x[:, :, None] - y[:, None, :]) ** exponent).sum(axis=0).tolist()


def adtw(x, y, w, exponent, penalty, _=0):
    cost = _costs(x, y, exponent)
    return _fill(
        x, y, w, lambda i, j, d, t, s: cost[i][j] + min(d, t + penalty, s + penalty)
    )


def dtw(x, y, w, exponent, *_):
    return adtw(x, y, w, exponent, 0)


def wdtw_weight(offset, length, g):
    return 1 / (1 + math.exp(-g * (offset - length / 2)))


def wdtw(x, y, w, exponent, g, is_plain=0):
    """Divided by the diagonal's weight, as ours is, unless it `is_plain`."""
    cost, length = _costs(x, y, exponent), max(x.shape[1], y.shape[1])

    def cell(i, j, *neighbours):
        return cost[i][j] * wdtw_weight(abs(i - j), length, g) + min(neighbours)

    return _fill(x, y, w, cell) / (1 if is_plain else wdtw_weight(0, length, g))


def lcss_matches(x, y, w, epsilon):
    n, m = x.shape[1], y.shape[1]
    close = np.sqrt(_costs(x, y, 2)) <= epsilon
    M = np.zeros((n + 1, m + 1), int).tolist()
    for i in range(1, n + 1):
        for j in range(1, m + 1):
            match = inside(i, j, n, m, w) and bool(close[i - 1, j - 1])
            M[i][j] = max(M[i - 1][j - 1] + match, M[i - 1][j], M[i][j - 1])
    return M[n][m]


def lcss(x, y, w, exponent, epsilon, _=0):
    """The unmatched points of both series."""
    return x.shape[1] + y.shape[1] - 2 * lcss_matches(x, y, w, epsilon)


def erp(x, y, w, exponent, g, _=0):
    (a,), (b,) = x, y
    n, m = len(a), len(b)
    M = np.full((n + 1, m + 1), math.inf)
    M[:, 0] = [
        abs(a[:i] - g).sum() if inside(i, 0, n, m, w) else math.inf
        for i in range(n + 1)
    ]
    M[0] = [
        abs(b[:j] - g).sum() if inside(0, j, n, m, w) else math.inf
        for j in range(m + 1)
    ]

    def cell(i, j, d, t, s):
        return min(d + abs(a[i] - b[j]), t + abs(a[i] - g), s + abs(b[j] - g))

    return _fill(x, y, w, cell, M)


def msm(x, y, w, exponent, c, _=0):
    (a,), (b,) = x, y

    def edit(new, p, q):
        return (
            c if min(p, q) <= new <= max(p, q) else c + min(abs(new - p), abs(new - q))
        )

    def cell(i, j, d, t, s):
        return min(
            d + abs(a[i] - b[j]),
            t + edit(a[i], a[i - 1], b[j]),
            s + edit(b[j], b[j - 1], a[i]),
        )

    return _fill(x, y, w, cell)


def twe(x, y, w, exponent, nu, lmbda):
    a, b = np.append(x[0], 0), np.append(y[0], 0)  # index -1 is the leading zero

    def cell(i, j, d, t, s):
        match = d + abs(a[i] - b[j]) + abs(a[i - 1] - b[j - 1]) + 2 * nu * abs(i - j)
        return min(
            match,
            t + abs(a[i] - a[i - 1]) + nu + lmbda,
            s + abs(b[j] - b[j - 1]) + nu + lmbda,
        )

    return _fill(x, y, w, cell)


def distance(name, x, y, w, exponent, parameters, joined=True):
    """Look a recurrence up by name; channels share a path if `joined`."""
    function = globals()[name]
    if joined and name not in ("erp", "msm", "twe"):
        return function(x, y, w, exponent, *parameters)
    return sum(
        function(a[None], b[None], w, exponent, *parameters)
        for a, b in zip(x, y, strict=True)
    )


def derivative(x):
    inner = [
        ((x[:, t] - x[:, t - 1]) + (x[:, t + 1] - x[:, t - 1]) / 2) / 2
        for t in range(1, x.shape[1] - 1)
    ]
    return np.array([inner[0], *inner, inner[-1]]).T
