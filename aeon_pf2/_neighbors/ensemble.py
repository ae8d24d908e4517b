"""Fitted 1-NN classifiers with a weighted vote, and their stored form."""

import functools
from dataclasses import dataclass
from typing import Any

import numpy as np

from aeon_pf2._base.querying import Ask, ask_members
from aeon_pf2._data.reading.collection import Collection
from aeon_pf2._distances.kernels import search_kernels
from aeon_pf2._distances.nearest import nearest_references, new_search
from aeon_pf2._features.encoder import Encoder
from aeon_pf2._neighbors.settings import Setting, user_distances
from aeon_pf2._runtime.parallel import Workers
from aeon_pf2._runtime.types import Array, State


@dataclass(frozen=True)
class Searcher:
    """The part of an ensemble that finds neighbours, and so travels to workers."""

    encoder: Encoder
    settings: tuple[Setting, ...]
    table: Array
    n_cases: int

    def asker(self, queries: Array, n_queries: int, stop: Array) -> Ask:
        n_channels = self.encoder.n_channels
        workspace = self.encoder.workspace(queries, self.table, n_channels, stop)
        rows = np.arange(max(n_queries, self.n_cases), dtype=np.int32)
        cases = np.arange(self.n_cases)

        def ask(members: range) -> Array:
            neighbours = np.zeros((len(members), n_queries), np.int32)
            for member, found in zip(members, neighbours, strict=True):
                setting = self.settings[member]
                if isinstance(setting.measure, str):
                    comparison = setting.comparison(self.encoder, search_kernels)
                    search = new_search(workspace, comparison, self.n_cases)
                    nearest_references(search, n_queries, rows, self.n_cases, found)
                else:
                    distances_from = user_distances(workspace, self.encoder, setting)
                    for query in range(n_queries):
                        found[query] = distances_from(query, cases).argmin()
            return neighbours

        return ask


@dataclass(frozen=True)
class NeighborEnsemble:
    """A searcher, its members' leave-one-out accuracies and the training set."""

    searcher: Searcher
    accuracies: Array
    series: Collection  # in the order that breaks ties
    labels: Array
    cases: Array | None  # their places in the training set; format 1 lacks them

    @property
    def encoder(self) -> Encoder:
        return self.searcher.encoder

    def add_votes(
        self, votes: Array, rows: Array, members: range, neighbours: Array
    ) -> None:
        weights = (
            self.accuracies if self.accuracies.any() else np.ones(len(self.accuracies))
        )
        for member, found in zip(members, neighbours, strict=True):
            votes[rows, self.labels[found]] += weights[member]

    def predict_proba(self, queries: Collection, workers: Workers) -> Array:
        votes = np.zeros((len(queries), self.labels.max() + 1))
        members, rows = range(len(self.accuracies)), np.arange(len(queries))
        ask_members(
            self.searcher,
            members,
            queries,
            rows,
            workers,
            functools.partial(self.add_votes, votes),
        )
        return votes / votes.sum(axis=1, keepdims=True)

    def predict(self, queries: Collection, workers: Workers) -> Array:
        return self.predict_proba(queries, workers).argmax(axis=1)

    def choices(self) -> list[dict[str, Any]]:
        return [
            setting.describe(self.searcher.encoder)
            for setting in self.searcher.settings
        ]

    def to_state(self) -> State:
        return {
            "encoder": self.searcher.encoder.to_state(),
            "settings": [setting._asdict() for setting in self.searcher.settings],
            "accuracies": self.accuracies,
            "series": self.series.to_state(),
            "labels": self.labels,
            "cases": self.cases,
        }

    @classmethod
    def from_state(cls, state: State) -> "NeighborEnsemble":
        encoder = Encoder.from_state(state["encoder"])
        series = Collection.from_state(state["series"])
        settings = tuple(Setting(**setting) for setting in state["settings"])
        searcher = Searcher(encoder, settings, encoder.encode(series), len(series))
        return cls(
            searcher, state["accuracies"], series, state["labels"], state["cases"]
        )
