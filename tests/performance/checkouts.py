"""Timing this checkout and another in turn, each in a process of its own."""

import functools
import multiprocessing
import os
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from operator import itemgetter
from pathlib import Path

import joblib
import numpy as np
from timing import fit_and_predict, query_milliseconds, traced, warm

HERE = Path(__file__).resolve().parents[2]
_ROUNDS = 3
_LEAST_SECONDS = 5  # short runs are repeated until they add up to this
_FIRST_JOB = """
import time
from aeon.classification import BaseClassifier
from aeon.datasets import load_classification
X, y = load_classification("{dataset}", split="train")
start = time.perf_counter()
import aeon_pf2
aeon_pf2.{name}().fit(X, y).predict(X)
print(time.perf_counter() - start)
"""


@functools.cache
def _process_in(checkout: Path) -> ProcessPoolExecutor:
    """Return a worker whose ``aeon_pf2`` is the one in `checkout`."""
    if not (checkout / "aeon_pf2").is_dir():
        raise SystemExit(f"{checkout} is no checkout of aeon-pf2.")
    context = multiprocessing.get_context("spawn")
    return ProcessPoolExecutor(1, context, _enter, (checkout.resolve(),))


def _enter(checkout: Path) -> None:
    sys.path.insert(0, str(checkout))
    import aeon_pf2

    if not Path(aeon_pf2.__file__).is_relative_to(checkout):
        raise RuntimeError(f"The worker has {aeon_pf2.__file__}, not {checkout}'s.")


def _model(name: str, params: dict, data):
    import aeon_pf2

    model = getattr(aeon_pf2, name)(random_state=0, **params)
    warm(model, data)
    return model


def whole_run(name: str, params: dict, data) -> dict:
    fit, predict = fit_and_predict(_model(name, params, data), data)
    return {"fit": fit, "predict": predict, "total": fit + predict}


def peak_memory(name: str, params: dict, data) -> dict:
    return {"total": traced(_model(name, params, data), data)[1]}


def one_query_a_call(name: str, params: dict, data) -> dict:
    model = _model(name, params, data).fit(*data[:2])
    return {"total": query_milliseconds(model, data[2])}


def alone(checkout: Path, job, *args):
    """Run `job` in a new process, so that its peak memory is its own."""
    with _process_in.__wrapped__(checkout) as process:
        return process.submit(job, *args).result()


def mapped_run(name: str, folder: Path) -> dict:
    """Fit on the memory-mapped X.npy and y.npy in `folder`, and predict all of X."""
    X, y = np.load(folder / "X.npy", mmap_mode="r"), np.load(folder / "y.npy")
    model = _model(name, {}, (X, y))
    fit, predict = fit_and_predict(model, (X, y, X))
    status = Path("/proc/self/status").read_text()  # getrusage counts the parent too
    peak = int(status.partition("VmHWM:")[2].split()[0]) * 1024 / 1e9
    joblib.dump(model, folder / "model")
    stored = (folder / "model").stat().st_size / 1e6
    return {"fit": fit, "predict": predict, "process_GB": peak, "stored_MB": stored}


def _compared(before: dict, now: dict) -> dict:
    return now | {"baseline": before["total"], "gain": before["total"] / now["total"]}


def once_each(job, data, baseline: Path, model: tuple) -> dict:
    """Run `job` on both sides, for a `model` of (class name, parameters)."""
    sides = _process_in(baseline), _process_in(HERE)
    return _compared(*(side.submit(job, *model, data).result() for side in sides))


def in_turn(
    job, data, baseline: Path, theirs: tuple, ours: tuple | None = None
) -> dict:
    """Give the best of at least three runs of `job` on each side."""
    before, now, start = [], [], time.perf_counter()
    while len(now) < _ROUNDS or time.perf_counter() - start < _LEAST_SECONDS:
        before.append(_process_in(baseline).submit(job, *theirs, data).result())
        now.append(_process_in(HERE).submit(job, *(ours or theirs), data).result())
    return _compared(*(min(runs, key=itemgetter("total")) for runs in (before, now)))


def _launch(checkout: Path, job: str, cache: str, count: int) -> float:
    processes = [
        subprocess.Popen(
            [sys.executable, "-c", job],
            cwd=checkout,
            env={**os.environ, "NUMBA_CACHE_DIR": cache},
            stdout=subprocess.PIPE,
        )
        for _ in range(count)
    ]
    return max(float(process.communicate()[0]) for process in processes)


def start_up_times(name: str, dataset: str, checkouts: dict[str, Path]) -> dict:
    """Seconds over importing aeon: with no cache, with one, and in two at once."""
    best, job = {}, _FIRST_JOB.format(name=name, dataset=dataset)
    for _ in range(_ROUNDS):
        for prefix, checkout in checkouts.items():
            with tempfile.TemporaryDirectory() as cache:
                for case, count in (("first", 1), ("later", 1), ("two", 2)):
                    taken = _launch(checkout, job, cache, count)
                    best[prefix + case] = min(taken, best.get(prefix + case, taken))
    return best
