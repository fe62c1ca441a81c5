"""The further fits of one assessment, side by side in this process. Their compiled code frees the GIL."""

import os
import threading
from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextvars import ContextVar
from typing import Any

from ..density.modes import one_blas_thread
from ..settings.sections import SamplerSettings
from .parallel import Key, Work, attempt, run_jobs

_MOST_THREADS = 4  # more would only wait for the GIL
# Only the main thread is told of Ctrl-C. It sets this, and the chains of the others then stop.
ABANDONED: ContextVar[threading.Event | None] = ContextVar("abandoned", default=None)


def in_threads(
    work: Work, jobs: Mapping[Key, Any], samplers: Sequence[SamplerSettings], cores: int | None = None
) -> Iterator[tuple[Key, Any]]:
    """As `run_jobs`, in the jobs' order. PyMC's sampler cannot share a process, so its fits take turns."""
    cores = cores or os.cpu_count() or 1
    count = min(cores, len(jobs), _MOST_THREADS)
    if count < 2 or any(each.engine != "compiled" for each in samplers):
        yield from run_jobs(work, jobs, workers=1, cores=cores)
        return
    abandoned = threading.Event()
    # BLAS's limit is the whole process's, so no thread may lift it while another relies on it.
    with (
        one_blas_thread(),
        ThreadPoolExecutor(count, initializer=ABANDONED.set, initargs=(abandoned,)) as pool,
    ):
        try:
            yield from zip(
                jobs, pool.map(lambda job: attempt(work, job, cores // count), jobs.values()), strict=True
            )
        finally:
            abandoned.set()
            pool.shutdown(cancel_futures=True)
