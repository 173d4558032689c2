"""Runs a study's jobs on a Dask cluster. Dask itself hands the jobs of a lost worker to the others."""

from __future__ import annotations

import time
from collections import deque
from collections.abc import Iterable, Iterator
from concurrent.futures import CancelledError, Future, wait
from contextlib import suppress
from importlib.metadata import PackageNotFoundError, version
from itertools import islice

from flexcad.errors import Problem, refusal
from flexcad.studies.jobs import Job, Outcome
from flexcad.studies.workers import CRASHED, Workers, WorkersLost, run_alone

CONNECT_SECONDS = 10.0
WORKERLESS_SECONDS = 120.0  # a cluster that scales on demand may need this long
INSTALL = "Install the same flexcad, with its `cluster` extra, on the scheduler and on every worker."


def installed_version() -> str:
    try:
        return version("flexcad")
    except PackageNotFoundError:  # run from a checkout
        return ""


def _run_as(release: str, job: Job) -> Outcome:
    if installed_version() != release:
        raise refusal("scheduler", f"a worker has flexcad {installed_version()}, and this is {release}", INSTALL)
    return run_alone(job)


class Cluster(Workers):
    def __init__(self, address: str) -> None:
        try:
            import distributed
        except ImportError:
            raise refusal("scheduler", "Dask is not installed", "Run `pip install distributed`.") from None
        self.address, self._killed, self._release = address, distributed.KilledWorker, installed_version()
        fix = "Give the address that `dask scheduler` prints, such as tcp://127.0.0.1:8786."
        if not address.strip():
            raise refusal("scheduler", "the address is empty", fix)
        try:
            self._client = distributed.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError, RuntimeError, TypeError) as error:
            cause = "no scheduler answers there" if isinstance(error, OSError) else f"it cannot be used ({error})"
            raise refusal(f"scheduler {address}", cause, fix) from None
        self._executor = self._client.get_executor(pure=False)
        self._running: deque[Future[Outcome]] = deque()

    def map(self, jobs: Iterable[Job]) -> Iterator[Outcome]:
        waiting, ahead = iter(jobs), max(64, 8 * self._threads())
        while True:
            for job in islice(waiting, ahead - len(self._running)):
                if self._client.status != "running":
                    raise self._lost("the connection was lost")
                self._running.append(self._executor.submit(_run_as, self._release, job))
            if not self._running:
                return
            yield self._outcome(self._running.popleft())

    def _outcome(self, future: Future[Outcome]) -> Outcome:
        seen = time.monotonic()
        while not wait([future], timeout=1).done:
            if self._threads():
                seen = time.monotonic()
            elif time.monotonic() - seen > WORKERLESS_SECONDS:
                raise self._lost(f"it has had no worker for {WORKERLESS_SECONDS:g} s")
        try:
            return future.result()
        except self._killed:
            return CRASHED
        except CancelledError:
            raise self._lost("the connection was lost") from None
        except (ImportError, RuntimeError, AttributeError) as error:  # a job itself raises none of these
            raise refusal(f"scheduler {self.address}", f"it cannot run the study ({error!s:.200})", INSTALL) from None

    def _threads(self) -> int:
        with suppress(OSError, AttributeError, RuntimeError, CancelledError):
            if self._client.status == "running":
                return sum(self._client.nthreads().values())
        raise self._lost("the connection was lost")

    def _lost(self, cause: str) -> WorkersLost:
        return WorkersLost(Problem(f"scheduler {self.address}", cause, "Check the cluster, and run the study again."))

    def abandon(self) -> None:
        while self._running:
            self._running.pop().cancel()

    def close(self) -> None:
        self._client.close()  # which cancels what is still under way
