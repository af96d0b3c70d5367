"""Run a pass over the table on the cluster."""

import threading
import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from .._errors import InputError
from .._solvers.clock import Clock
from .rows import Piece, Rows
from .sources import Found, Job, Source

_FAN_IN = 4
_POLL_SECONDS = 0.1


class Stopped(Exception):
    """The time limit or Ctrl-C came in the middle of a pass."""


@dataclass(frozen=True)
class Scanner:
    client: Any
    source: Source
    clock: Clock

    def run(self, job: Job[Found]) -> Found:
        """Findings are merged on the workers, so the driver receives one, however large the table is."""
        from distributed import KilledWorker

        future = None
        try:
            future = self._submit(job)
            return self._await(future)
        except KeyboardInterrupt:
            self.clock.interrupted = True
            raise Stopped from None
        except (InputError, Stopped):
            raise
        except KilledWorker as failure:
            raise InputError(
                "Workers died again and again on one part of the table, most likely for lack of memory. "
                "Give them more, or use smaller row groups or partitions."
            ) from failure
        except Exception as failure:
            raise InputError(
                f"The cluster could not scan {self.source.header.origin.name}: "
                f"{type(failure).__name__}: {failure}"
            ) from failure
        finally:
            if future is not None:
                future.release()

    def _submit(self, job: Job[Found]) -> Any:
        from dask import delayed

        # Scattered data would die with its worker; what is in the graph can be sent again.
        shared = delayed(_Sealed(job), traverse=False, pure=False).job
        tasks = self.source.tasks(shared, max(self._threads(), 1))
        merge = delayed(_merge)
        while len(tasks) > 1:
            tasks = [merge(shared, *tasks[at : at + _FAN_IN]) for at in range(0, len(tasks), _FAN_IN)]
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            return self.client.compute(tasks[0], optimize_graph=False)

    def _threads(self) -> int:
        if not (threads := sum(self.client.nthreads().values())):
            self.clock.report("waiting for the cluster to have a worker")
        return threads

    def _await(self, future: Any) -> Any:
        """Polling `result` with a timeout would cut off every large transfer."""
        done = threading.Event()
        future.add_done_callback(lambda _: done.set())
        while not self.clock.stopped:
            if done.wait(_POLL_SECONDS):
                return future.result()
        raise Stopped


class _Sealed:
    """Dask takes dataclasses apart and searches them for tasks; a plain object it leaves whole."""

    def __init__(self, job: Job[Any]) -> None:
        self.job = job


def _merge(job: Job[Found], *found: Found) -> Found:
    return job.merge(found)


class Gather:
    """The job that fetches every row."""

    def read(self, piece: Piece) -> Rows:
        return piece.rows

    def merge(self, found: Sequence[Rows]) -> Rows:
        return Rows.join(found)
