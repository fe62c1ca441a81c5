"""Run jobs on a Dask cluster, and say what is wrong with one that cannot run them."""

import time
from collections.abc import Callable, Hashable, Iterator, Mapping
from concurrent.futures import CancelledError
from typing import Any, TypeVar

from ...data.messages import InputError

Key = TypeVar("Key", bound=Hashable)

_CONNECT_SECONDS, _WORKER_SECONDS, _LOOK_SECONDS = 15, 20, 0.2
_OR_HERE = "or leave the option out to use this machine"


def on_cluster(
    work: Callable[[Any], Any], jobs: Mapping[Key, Any], scheduler: str
) -> Iterator[tuple[Key, Any]]:
    try:
        from distributed import Client
    except ImportError:
        raise InputError('--scheduler needs Dask. Install it with: pip install "distributed"') from None
    try:
        client = Client(scheduler, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"--scheduler: no Dask scheduler answers at {scheduler} ({error}). Start one with `dask "
            f"scheduler`, {_OR_HERE}."
        ) from None
    with client:
        try:
            _wait_for_a_worker(client, scheduler)
            _check_versions(client)
            yield from _results(client, work, jobs, scheduler)
        except (OSError, CancelledError):
            raise InputError(
                f"--scheduler: the Dask scheduler at {scheduler} has stopped answering. Start it and its "
                "workers again, and repeat the command. A batch keeps the stocks that it has finished."
            ) from None


def _wait_for_a_worker(client: Any, scheduler: str) -> None:
    deadline = time.monotonic() + _WORKER_SECONDS
    while True:
        if client.status != "running":
            raise ConnectionError
        if client.nthreads():
            return
        if time.monotonic() > deadline:
            raise InputError(
                f"--scheduler: the Dask scheduler at {scheduler} has had no workers for {_WORKER_SECONDS} "
                f"seconds. Start some with `dask worker {scheduler} --nthreads 1`, {_OR_HERE}."
            )
        time.sleep(_LOOK_SECONDS)


def _check_versions(client: Any) -> None:
    def installed() -> str:  # a local function travels whole, so it runs where stockfit is missing
        try:
            return f"stockfit {__import__('stockfit').__version__}"
        except ImportError:
            return "no stockfit"

    versions = {f"the worker at {address}": each for address, each in client.run(installed).items()}
    for machine, version in (versions | {"the scheduler": client.run_on_scheduler(installed)}).items():
        if version != installed():
            raise InputError(
                f"--scheduler: {machine} has {version}. Install {installed()} there and start it "
                f"again, {_OR_HERE}."
            )


def _results(
    client: Any, work: Callable[[Any], Any], jobs: Mapping[Key, Any], scheduler: str
) -> Iterator[tuple[Key, Any]]:
    """The scheduler gives a dead worker's jobs to another."""
    waiting = {client.submit(_Job(work, job), pure=False): key for key, job in jobs.items()}
    while waiting:
        for future in [each for each in waiting if each.done()]:
            error = future.exception()
            lost = error and RuntimeError(f"It failed on the cluster. {type(error).__name__}: {error}")
            yield waiting.pop(future), lost or future.result()
            future.release()
        if waiting:
            time.sleep(_LOOK_SECONDS)
            _wait_for_a_worker(client, scheduler)


class _Job:
    """Keeps Dask from searching a job's tuples and lists for tasks."""

    def __init__(self, work: Callable[[Any], Any], job: Any) -> None:
        self.work, self.job = work, job

    def __call__(self) -> Any:
        return self.work(self.job)
