"""From series and targets to a kernel model, and what it says of held-out cases."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from aeon_pf2._blas import one_blas_thread
from aeon_pf2._encoding.normalising import fit_normaliser
from aeon_pf2._kernel import many_cases
from aeon_pf2._kernel.banks import Featuriser, Share
from aeon_pf2._kernel.channels import screen_channels
from aeon_pf2._kernel.few_cases import average_ridges
from aeon_pf2._kernel.leaves import Metric
from aeon_pf2._kernel.model import KernelModel, Tree
from aeon_pf2._kernel.partition import Partition
from aeon_pf2._kernel.stacking import stack_ridges, stack_with_trees
from aeon_pf2._kernel.targets import Targets, centred, relevance
from aeon_pf2._parallel import Deadline, Workers
from aeon_pf2._series.collection import Collection
from aeon_pf2._series.resizing import common_length
from aeon_pf2._types import Array

_HELD_OUT = 400, 4096  # a tenth of many cases, within these, are for calibration
_PILOT_CASES = 2048  # on which features are chosen for many cases
_PILOT_COLUMNS = 4096  # that are judged at once


class Problem(NamedTuple):
    """What is to be learnt, and with what means."""

    series: Collection
    targets: Targets
    groups: Array | None  # None holds each case out alone
    banks: Mapping[str, Share]
    seed: int
    workers: Workers
    deadline: Deadline


class Fit(NamedTuple):
    model: KernelModel
    importances: Array  # of the channels
    cases: Array  # some training cases,
    held_out: Array  # and their scores from a model that has not seen their groups


@one_blas_thread()
def fit_model(problem: Problem) -> Fit:
    series, targets = problem.series, problem.targets
    random = np.random.RandomState(divmod(problem.seed, 2**32))
    order = random.permutation(len(series))
    is_few = len(series) <= many_cases.LEAF_SIZE
    is_held_out = np.zeros(len(series), bool) if is_few else _held_out(problem, order)
    seen = order[~is_held_out[order]]
    if not is_few:  # rare cases are never held out, and help to choose the features
        rare = many_cases.rare_cases(targets)
        is_held_out[rare] = False
        seen = np.append(rare, seen[~np.isin(seen, rare)])

    normaliser, is_ordinary = fit_normaliser(series)
    length, all_channels = common_length(series.lengths), np.arange(series.n_channels)
    blank = Featuriser(normaliser, length, all_channels)
    channels, importances = screen_channels(blank, series, seen, targets, random)
    pilot = seen if is_few else seen[:_PILOT_CASES]
    featuriser, table = Featuriser(normaliser, length, channels).fitted(
        problem.banks, series, pilot, is_ordinary, random, problem.workers
    )
    if is_few:
        model, held_out = _fit_few(problem, featuriser, table, order, random)
        return Fit(model, importances, order, held_out)

    featuriser = _narrowed(problem, featuriser, table, pilot, random)
    table = featuriser.encode(series, np.arange(len(series)), problem.workers)
    trees, held_out = many_cases.grow_trees(
        table, targets, is_held_out, random, problem.workers, problem.deadline
    )
    is_scored = ~np.isnan(held_out[:, 0])  # a leaf that was late may have left some out
    unseen, held_out = np.flatnonzero(is_held_out)[is_scored], held_out[is_scored]
    linear, metric = None, _plain_metric(table[pilot])
    if not targets.n_classes and len(unseen):
        linear, share, held_out = stack_with_trees(
            table, targets, seen, unseen, held_out
        )
        trees = [tree._replace(share=share * tree.share) for tree in trees]
    model = KernelModel(
        featuriser, None, table, metric, trees, linear, targets.n_outputs
    )
    return Fit(model, importances, unseen, held_out)


def _held_out(problem: Problem, order: Array) -> Array:
    """Mark whole groups, and never all, on which to calibrate."""
    wanted = min(np.clip(len(order) // 10, *_HELD_OUT), len(order) // 2)
    groups = np.arange(len(order)) if problem.groups is None else problem.groups
    _, firsts = np.unique(groups[order], return_index=True)
    shuffled = groups[order[np.sort(firsts)]][::-1]  # small groups tend to come first
    count = 1 + np.searchsorted(np.cumsum(np.bincount(groups)[shuffled]), wanted)
    return np.isin(groups, shuffled[: min(int(count), len(shuffled) - 1)])


def _fit_few(
    problem: Problem,
    featuriser: Featuriser,
    table: Array,
    order: Array,
    random: np.random.RandomState,
) -> tuple[KernelModel, Array]:
    """Fit on the `table` of the cases in `order`."""
    groups = None if problem.groups is None else problem.groups[order]
    weights, targets = featuriser.weights(problem.banks), problem.targets.of(order)
    if targets.n_classes:
        linear, members, held_out = average_ridges(table, weights, targets, groups)
    else:
        summaries = np.flatnonzero(featuriser.bank_of_each_feature() == "summaries")
        linear, members, held_out = stack_ridges(
            table, weights, summaries, targets, groups
        )
    places, trees, end = np.argsort(order), [], 0
    columns = np.concatenate([member.columns for member in members])
    table = table.take(columns, axis=1)[places]  # the model's cases are as given
    for leaf, own, share in members:
        begin, end = end, end + len(own)
        partition, cases = Partition.grow(table, slice(begin, end), 1, random)
        trees.append(
            Tree(partition, [leaf._replace(duals=leaf.duals[places])], cases, share)
        )
    metric, n_outputs = members[0].leaf.metric, targets.n_outputs
    return KernelModel(
        featuriser, columns, table, metric, trees, linear, n_outputs
    ), held_out


def _narrowed(
    problem: Problem,
    featuriser: Featuriser,
    table: Array,
    pilot: Array,
    random: np.random.RandomState,
) -> Featuriser:
    """Keep features in proportion to their relevance on the `pilot` cases' table."""
    directions = problem.targets.of(pilot).directions()
    weights = featuriser.weights(problem.banks)
    for begin in range(0, len(weights), _PILOT_COLUMNS):
        columns = slice(begin, begin + _PILOT_COLUMNS)
        features, _, variances = centred(table[:, columns])
        weights[columns] *= relevance(features, variances, directions) + 1e-6 * (
            variances > 0
        )
    size = len(featuriser.channels) * featuriser.length
    return featuriser.keeping(
        many_cases.choose_features(weights, len(problem.series), size, random)
    )


def _plain_metric(rows: Array) -> Metric:
    """Weigh all features alike: they were drawn by their relevance."""
    features, means, _ = centred(rows)
    return Metric.of(features, means, np.ones(len(means)))
