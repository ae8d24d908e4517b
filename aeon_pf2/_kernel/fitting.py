"""From series and targets to a kernel model: every step of a fit, in order."""

from typing import NamedTuple

import numpy as np

from aeon_pf2._blas import one_blas_thread
from aeon_pf2._encoding.normalising import fit_normaliser
from aeon_pf2._encoding.resizing import common_length
from aeon_pf2._kernel.banks import Featuriser
from aeon_pf2._kernel.blend import blend
from aeon_pf2._kernel.channels import screen_channels
from aeon_pf2._kernel.columns import linear_columns, tree_columns
from aeon_pf2._kernel.linear import fit_linear
from aeon_pf2._kernel.members import Member, Problem, Trained
from aeon_pf2._kernel.model import KernelModel
from aeon_pf2._kernel.trees import N_TREES, Trees, grow_trees
from aeon_pf2._kernel.validation import Validation
from aeon_pf2._kernel.view_ridges import (
    LinearView,
    View,
    fit_gaussian_view,
    fit_linear_view,
)
from aeon_pf2._types import Array

# Recordings drift, and plain linear members bear that best, which held-out stretches of
# the same recordings cannot show. So windows' default blend gives those this much.
_PLAIN_SHARE_OF_WINDOWS = 0.75
_MOST_GAIN = 3
_ENCODED_AT_ONCE = 1 << 15  # cases


class Fit(NamedTuple):
    model: KernelModel
    importances: Array  # of the channels
    is_ordinary: Array  # marks the cases that have no extreme value
    validation: Validation
    held_out: Array  # (its sample, outputs): the scores without each case's group


@one_blas_thread()
def fit_model(problem: Problem) -> Fit:
    series, validation = problem.series, problem.validation

    # Put the series on one scale and length, and find the channels that tell.
    normaliser, is_ordinary = fit_normaliser(series)
    length, all_channels = common_length(series.lengths), np.arange(series.n_channels)
    blank = Featuriser(normaliser, length, all_channels)
    channels, importances = screen_channels(problem, blank)
    encoder = Featuriser(normaliser, length, channels)

    # Fit the members. Each also scores the sample's cases without their groups.
    on_views = _fit_views(problem, encoder, is_ordinary)
    encoder, trees, on_banks = _fit_banks(problem, encoder, is_ordinary)
    trained = on_banks + on_views

    # Blend them, on the cases that all of them had the time to score.
    is_scored = np.all([~np.isnan(each.held_out[:, 0]) for each in trained], axis=0)
    validation = validation.judging(is_scored)
    trained = [each._replace(held_out=np.nan_to_num(each.held_out)) for each in trained]
    shares = blend(trained, problem.targets.of(validation.sample), validation).tolist()
    pairs = [
        (share, each) for share, each in zip(shares, trained, strict=True) if share
    ]
    held_out = np.sum([share * each.held_out for share, each in pairs], axis=0)
    members = _finished([(s, each.member) for s, each in pairs], problem, encoder)
    model = KernelModel(encoder, trees, members, problem.targets.n_outputs)
    return Fit(model, importances, is_ordinary, validation, held_out)


def _finished(
    members: list[tuple[float, Member]], problem: Problem, encoder: Featuriser
) -> list[tuple[float, Member]]:
    """Let the linear views that have a share learn from all cases, and carry trends.

    The other members level off beyond the training range, so there these make up for
    them.
    """
    linear_share = sum(share for share, own in members if isinstance(own, LinearView))
    gain = 1 / max(linear_share, 1 / _MOST_GAIN)
    return [
        (share, own.refitted(problem, encoder)._replace(gain=gain))
        if isinstance(own, LinearView)
        else (share, own)
        for share, own in members
    ]


def _fit_views(
    problem: Problem, encoder: Featuriser, is_ordinary: Array
) -> list[Trained]:
    """Fit the members that see plain views.

    Linear ones get all channels, since one may matter only together with another.
    """
    targets = problem.targets.of(problem.validation.sample).all_columns()
    live = np.flatnonzero(~encoder.normaliser.is_dead)
    plain_share = _PLAIN_SHARE_OF_WINDOWS * problem.validation.dependence

    def linear(kind: str, default_share: float = 0) -> Trained:
        view, rows = View.fitted(kind, live, problem, encoder, is_ordinary)
        member, held_out = fit_linear_view(view, rows, targets, problem.validation)
        return Trained(member, held_out, default_share)

    def gaussian(kind: str) -> Trained:
        view, rows = View.fitted(kind, encoder.channels, problem, encoder, is_ordinary)
        return Trained(*fit_gaussian_view(problem, view, rows))

    if len(live) == 0:
        return []
    trained = [
        linear("values", plain_share / 2),
        linear("summaries", plain_share / 2),
        gaussian("summaries"),
    ]
    if encoder.length > 1:
        trained += [linear("differences"), gaussian("spectra")]
    if encoder.length > 1 and len(live) > 1:
        trained.append(linear("covariances"))
    return trained


def _fit_banks(
    problem: Problem, encoder: Featuriser, is_ordinary: Array
) -> tuple[Featuriser, Trees, list[Trained]]:
    """Draw the banks, and fit their linear member and the trees.

    The encoder that is returned computes only the features that those two use.
    """
    series, validation = problem.series, problem.validation
    encoder, sample_table = encoder.fitted(
        problem.banks,
        series,
        validation.sample,
        is_ordinary,
        problem.random,
        problem.workers,
    )
    rounds = validation.rounds(N_TREES)
    for_linear, weights = linear_columns(problem, encoder)
    for_trees = tree_columns(problem, encoder, sample_table, rounds)
    used = np.union1d(for_linear, for_trees)

    linear, by_linear, penalty = fit_linear(
        problem, sample_table.take(for_linear, axis=1), weights
    )
    linear = linear._replace(columns=np.searchsorted(used, for_linear))

    table = _table_of_all_cases(problem, encoder, sample_table, for_trees)
    grown, by_trees = grow_trees(problem, table, rounds, penalty)
    trees = Trees.of(grown, table, np.searchsorted(used, for_trees), validation.sample)

    share = (1 - _PLAIN_SHARE_OF_WINDOWS * validation.dependence) / 2
    trained = [Trained(trees, by_trees, share), Trained(linear, by_linear, share)]
    return encoder.keeping(used), trees, trained


def _table_of_all_cases(
    problem: Problem, encoder: Featuriser, sample_table: Array, columns: Array
) -> Array:
    """Return some `columns` of the `encoder`'s features, for all training cases."""
    series, sample = problem.series, problem.validation.sample
    table = np.empty((len(series), len(columns)), np.int8)
    table[sample] = sample_table.take(columns, axis=1)
    others = np.setdiff1d(np.arange(len(series)), sample)
    for begin in range(0, len(others), _ENCODED_AT_ONCE):
        cases = others[begin : begin + _ENCODED_AT_ONCE]
        table[cases] = encoder.keeping(columns).encode(series, cases, problem.workers)
    return table
