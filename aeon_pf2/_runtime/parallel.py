"""Running a job's tasks on threads or a joblib backend, perhaps to a deadline."""

import copy
import itertools
import math
import threading
import time
import warnings
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any, Protocol

import joblib
from joblib.parallel import BACKENDS, ParallelBackendBase, get_active_backend
from tqdm import tqdm

from aeon_pf2._runtime.compiled.memory import new_stop_flag
from aeon_pf2._runtime.types import Array

_INSTANT_CELLS = 1e7  # are done before workers could share them
_BRIEF_CELLS = 1e8  # take a second at the very most, so Ctrl-C can wait for them
_SECONDS_TO_STOP = 1.0  # only a worker that is still compiling takes longer


class Job(Protocol):
    """Data that all tasks share. It reaches each worker once."""

    def worker(self, stop: Array) -> Callable[[Any], Any]:
        """Allocate one thread's buffers, and return the function that does a task."""


@dataclass(frozen=True)
class _FunctionJob:
    """A job with no shared data or buffers."""

    function: Callable[[Any], Any]

    def worker(self, stop: Array) -> Callable[[Any], Any]:
        return self.function


@dataclass(frozen=True)
class Workers:
    """Where tasks run. With no `backend`, on our own threads."""

    count: int = 1
    backend: Any = None
    verbose: bool = False
    stop: Array | None = None  # of the worker in which these run; they start no others

    @classmethod
    def choose(cls, n_jobs: int | None, backend: Any, verbose: bool) -> "Workers":
        """Resolve the estimator's parameters as joblib would, preferring threads."""
        if n_jobs in (0, 1) and backend is None:
            return cls(verbose=verbose)
        with joblib.parallel_config(
            **({} if backend is None else {"backend": backend})
        ):
            active, default_n_jobs = get_active_backend(prefer="threads")
        count = active.effective_n_jobs(n_jobs or default_n_jobs or 1)
        # joblib's threads are polled every 10 ms, and cannot be told to stop.
        is_local = getattr(active, "uses_threads", False)
        return cls(max(count, 1), None if is_local else active, verbose)

    @property
    def n_threads(self) -> int:
        """The threads that this process may use."""
        return self.count if self.backend is None else 1

    def here(self) -> "Workers":
        """Return the workers that share this process's memory."""
        return Workers(self.n_threads, None, self.verbose)

    def quiet(self) -> "Workers":
        return Workers(self.count, self.backend)

    def map(
        self,
        function: Callable[[Any], Any],
        tasks: Iterable[Any],
        consume: Callable[[Any], None] = lambda _: None,
        *,
        label: str,
        total: int,
    ) -> None:
        """Call `function` on each task, and `consume` the results in task order.

        The tasks must be brief, and bring their own data.
        """
        is_serial = min(self.count, total) == 1
        n_cells = 0 if is_serial else math.inf
        job = _FunctionJob(function)
        self.run(job, tasks, consume, label=label, total=total, n_cells=n_cells)

    def run(
        self,
        job: Job,
        tasks: Iterable[Any],
        consume: Callable[[Any], None],
        *,
        label: str,
        total: int,
        n_cells: float = math.inf,
    ) -> None:
        """Do the `total` or fewer tasks, and `consume` their results in task order.

        Work of few `n_cells` is done here and now, before a worker could start.
        """
        bar = tqdm(desc=label, total=total) if self.verbose else None

        def report(result: Any) -> None:
            consume(result)
            if bar is not None:
                bar.update()

        # One task gains nothing from a worker, except that Ctrl-C can stop it.
        is_quick = n_cells < (_BRIEF_CELLS if total == 1 else _INSTANT_CELLS)
        try:
            if is_quick or self.stop is not None:
                work = job.worker(new_stop_flag() if self.stop is None else self.stop)
                for task in tasks:
                    report(work(task))
            elif self.backend is None:
                _on_threads(job.worker, tasks, report, min(self.count, total))
            else:
                _on_processes(job, tasks, report, self.count, self.backend)
        finally:
            if bar is not None:
                bar.close()


@dataclass(frozen=True)
class Deadline:
    """A time after which no task but the first is begun, on any machine's clock."""

    seconds: float = math.inf  # since the epoch

    @classmethod
    def after(cls, minutes: float | None) -> "Deadline":
        return cls(time.time() + 60 * (minutes or math.inf))

    def allows(self, index: int) -> bool:
        """Tell whether the task `index` may begin.

        Workers ask this too, because joblib hands tasks out ahead of time.
        """
        return index == 0 or not self.has_passed()

    def has_passed(self) -> bool:
        return time.time() >= self.seconds

    def tasks(self, count: int) -> Iterable[int]:
        return itertools.takewhile(self.allows, range(count))


def backend_name(backend: Any) -> str | None:
    """Name a joblib backend, whose instances hold locks and cannot be stored."""
    if not isinstance(backend, ParallelBackendBase):
        return backend
    if hasattr(backend, "client"):
        return "dask"
    names = {kind: name for name, kind in BACKENDS.items()}
    return next((names[kind] for kind in type(backend).__mro__ if kind in names), None)


def for_each(
    function: Callable[[Any], None], items: Sequence[Any], n_threads: int
) -> None:
    """Call `function`, which must be brief, on this thread or on up to `n_threads`."""
    if min(n_threads, len(items)) > 1:
        _on_threads(
            lambda _: function, items, lambda _: None, min(n_threads, len(items))
        )
    else:
        for item in items:
            function(item)


def _on_threads(
    new_worker: Callable[[Array], Callable[[Any], Any]],
    tasks: Iterable[Any],
    consume: Callable[[Any], None],
    n_threads: int,
) -> None:
    """Do the tasks on new threads, and `consume` their results in task order.

    Even one worker gets a thread, so that the caller stays free to see Ctrl-C.
    """
    stop, lock, queue = new_stop_flag(), threading.Lock(), enumerate(tasks)
    unconsumed: dict[int, Any] = {}
    errors: list[BaseException] = []
    n_consumed = 0

    def serve(done: threading.Event) -> None:
        nonlocal n_consumed
        try:
            work = new_worker(stop)
            while not stop[0]:
                with lock:
                    index, task = next(queue, (None, None))
                if index is None:
                    break
                result = work(task)
                with lock:
                    unconsumed[index] = result
                    while n_consumed in unconsumed and not stop[0]:
                        consume(unconsumed.pop(n_consumed))
                        n_consumed += 1
        except BaseException as error:
            errors.append(error)
            stop[0] = 1
        finally:
            done.set()

    finished = []
    try:
        for _ in range(n_threads):
            finished.append(threading.Event())
            threading.Thread(
                target=serve, args=finished[-1:], name="aeon_pf2", daemon=True
            ).start()
        for done in finished:
            while not done.wait(0.1):  # an endless wait ignores Ctrl-C on Windows
                pass
    finally:
        stop[0] = 1
        deadline = time.monotonic() + _SECONDS_TO_STOP
        for done in finished:
            done.wait(max(0, deadline - time.monotonic()))
    if errors:
        raise errors[0]


def _on_processes(
    job: Job,
    tasks: Iterable[Any],
    consume: Callable[[Any], None],
    count: int,
    backend: Any,
) -> None:
    if hasattr(backend, "client"):
        with backend.retrieval_context():  # inside a Dask task, this frees its slot
            job = _share(job, backend.client)
    else:  # running ties a backend to its processes, and then it cannot be cloned
        backend = copy.copy(backend)
    can_stream = getattr(backend, "supports_return_generator", False)
    parallel = joblib.Parallel(
        count,
        backend,
        return_as="generator" if can_stream else "list",
        max_nbytes="8K",  # larger arrays are written once and mapped by each process
        batch_size=1,
    )
    for result in parallel(joblib.delayed(_do_task)(job, task) for task in tasks):
        consume(result)


def _share(job: Job, client: Any) -> Any:
    """Copy `job` to each Dask worker.

    joblib would scatter it to one worker, and lose it with that worker. As the result
    of a task, the scheduler can always make it again.
    """
    import distributed

    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Sending large graph")
        future = client.submit(_identity, job, pure=False)
    distributed.wait(future)
    client.replicate([future])
    return future


def _identity(job: Job) -> Job:
    return job


def _do_task(job: Job, task: Any) -> Any:
    return job.worker(new_stop_flag())(task)
