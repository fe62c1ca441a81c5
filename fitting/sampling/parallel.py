"""Many fits: in this process, on the local cores, or on a Dask cluster.

A job is plain data and so is its result, so workers need no shared disk. Each worker compiles a model once.
"""

import os
import threading
import time
from collections.abc import Callable, Hashable, Iterator, Mapping
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Future, wait
from functools import partial
from itertools import islice
from typing import Any, TypeVar

from ...data.messages import InputError
from .cluster import on_cluster

Key = TypeVar("Key", bound=Hashable)
Work = Callable[[Any, int | None], Any]

_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


def check_workers(workers: int | None, scheduler: str | None, tell: Callable[[str], None]) -> None:
    if workers is not None and workers < 1:
        raise InputError("--workers: give 1 or more.")
    if workers is not None and scheduler is not None:
        tell("Note: --workers has no effect with --scheduler, whose cluster has its own.")


def run_jobs(
    work: Work,
    jobs: Mapping[Key, Any],
    workers: int | None = None,
    scheduler: str | None = None,
    cores: int | None = None,
) -> Iterator[tuple[Key, Any]]:
    """Yield each `work(job, cores)` as it finishes, or the exception that it raised.

    With one worker the jobs run here, and their chains share the cores.
    """
    if not jobs:
        return
    if scheduler is not None:
        yield from on_cluster(partial(attempt, work, cores=1), jobs, scheduler)
    elif workers == 1 or len(jobs) == 1:
        for key, job in jobs.items():
            yield key, attempt(work, job, cores)
    else:
        yield from _on_local_cores(work, jobs, workers)


def attempt(work: Work, job: Any, cores: int | None) -> Any:
    try:
        return work(job, cores)
    except InputError as error:
        return error
    except Exception as error:  # one bad job must not stop the rest; not every exception can be pickled
        return RuntimeError(f"{type(error).__name__}: {error}")


def _on_local_cores(work: Work, jobs: Mapping[Key, Any], workers: int | None) -> Iterator[tuple[Key, Any]]:
    from loky import cpu_count  # unlike the standard pool, loky works from a script with no main guard

    waiting, count = iter(jobs), min(workers or cpu_count(), len(jobs))
    while suspects := (yield from _until_a_worker_dies(work, jobs, waiting, count)):
        for key in suspects:  # alone, so that only the job that kills its worker fails
            if (yield from _until_a_worker_dies(work, jobs, iter([key]), 1)):
                yield key, RuntimeError("The process fitting it died twice, perhaps for lack of memory.")


def _until_a_worker_dies(work: Work, jobs: Mapping[Key, Any], waiting: Iterator[Key], count: int) -> Any:
    """Yields results, and returns the jobs that were under way if the pool broke."""
    from loky import ProcessPoolExecutor

    pool = ProcessPoolExecutor(count, initializer=_die_with, initargs=(os.getpid(),), env=_ONE_THREAD)
    running: dict[Future[Any], Key] = {}
    lost: list[Key] = []
    try:
        while True:
            for key in islice(waiting, 0 if lost else count + 1 - len(running)):
                try:
                    running[pool.submit(attempt, work, jobs[key], 1)] = key
                except BrokenExecutor:
                    lost.append(key)
            if not running:
                return lost
            for future in wait(running, return_when=FIRST_COMPLETED).done:
                key = running.pop(future)
                if isinstance(future.exception(), BrokenExecutor):
                    lost.append(key)
                else:
                    yield key, future.exception() or future.result()
    finally:
        pool.shutdown(kill_workers=bool(running))


def _die_with(parent: int) -> None:
    """A worker must not outlive a batch that was killed. Windows keeps no such link."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    if os.name == "posix":
        threading.Thread(target=watch, daemon=True).start()
