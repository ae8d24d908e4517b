"""The paper's tree in plain Python, for the engine to be compared with."""

from collections import Counter
from fractions import Fraction

import naive
import numpy as np

from aeon_pf2._forest.tree import LEAF


def mix(z):
    z = (z ^ z >> 30) * 0xBF58476D1CE4E5B9 % 2**64
    z = (z ^ z >> 27) * 0x94D049BB133111EB % 2**64
    return z ^ z >> 31


def derive(seed, key):
    return mix((mix((seed + 0x9E3779B97F4A7C15) % 2**64) + key) % 2**64)


class Stream:
    def __init__(self, seed):
        self.state = seed

    def uniform(self):
        self.state = (self.state + 0x9E3779B97F4A7C15) % 2**64
        return (mix(self.state) >> 11) / 2**53

    def below(self, count):
        return int(self.uniform() * count)


class PlainTree:
    """The paper's Algorithms 1 and 2 on unscaled data, fed the engine's draws."""

    def __init__(self, X, y, order, seed, per_node):
        self.views = {
            "raw": X,
            "derivative": np.array([naive.derivative(x) for x in X]),
        }
        self.y, self.seed, self.per_node = y, seed, per_node
        self.stream, self.n_nodes = Stream(seed), 1
        self.root = self.build(0, list(order))

    def draw_pairs(self, index, cases):
        stream, self.pairs = Stream(derive(self.seed, index)), []
        for _ in range(4000):
            first, other = stream.below(len(cases)), stream.below(len(cases) - 1)
            self.pairs.append((cases[first], cases[other + (other >= first)]))

    def draw_candidate(self, classes):
        slot = self.stream.below(18)
        name, exponent = ("adtw", "dtw", "lcss")[slot // 6], (0.5, 1, 2)[slot % 3]
        X = self.views[("raw", "derivative")[slot // 3 % 2]]
        window, parameter = X.shape[2], 0
        if name == "adtw":
            a, b = np.transpose(self.pairs)
            mean = (np.abs(X[a] - X[b]) ** exponent).sum(axis=2).mean()
            parameter = mean * ((self.stream.below(100) + 1) / 100) ** 5
        else:
            window = self.stream.below((X.shape[2] + 1) // 4 + 1)
        if name == "lcss":
            parameter = X.std() * (0.2 + 0.8 * self.stream.uniform())
        exemplars = []
        for members in classes:
            exemplars.append(members[self.stream.below(len(members))])
            place = self.stream.below(len(exemplars))
            exemplars[place], exemplars[-1] = exemplars[-1], exemplars[place]
        return exemplars, lambda a, b: naive.distance(
            name, X[a], X[b], window, exponent, (parameter, 0)
        )

    def impurity(self, cases):
        squares = sum(count**2 for count in Counter(self.y[cases]).values())
        return len(cases) - Fraction(squares, len(cases))

    def build(self, index, cases):
        labels = list(dict.fromkeys(self.y[cases]))
        if len(labels) < 2:
            return sorted(cases)
        if index == 0 or self.per_node:
            self.draw_pairs(index, cases)
        classes = [
            [case for case in cases if self.y[case] == label] for label in labels
        ]
        splits = []
        while not splits:
            for exemplars, distance in [self.draw_candidate(classes) for _ in range(5)]:
                split = {exemplar: [] for exemplar in exemplars}
                for case in cases:
                    split[
                        exemplars[np.argmin([distance(case, e) for e in exemplars])]
                    ].append(case)
                if sum(map(bool, split.values())) > 1:
                    splits.append(split)
        best = min(
            splits,
            key=lambda s: sum(self.impurity(part) for part in s.values() if part),
        )
        first, self.n_nodes = self.n_nodes, self.n_nodes + len(best)
        last_first = reversed(list(enumerate(best.items(), first)))
        return [
            (exemplar, self.build(child, part))
            for child, (exemplar, part) in last_first
        ][::-1]


def nested(forest, index, at=0):
    tree = forest.router.trees.tree(index)
    splitter, first, count, _ = tree.nodes[at]
    if splitter == LEAF:
        return np.flatnonzero(forest.leaves[index] == at).tolist()
    return [
        (
            forest.exemplar_cases[tree.nodes[child]["exemplar"]],
            nested(forest, index, child),
        )
        for child in range(first, first + count)
    ]
