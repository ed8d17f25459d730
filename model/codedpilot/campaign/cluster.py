"""A Dask cluster, whose failures each end in one message."""

import logging
import time
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError, Future
from contextlib import contextmanager
from typing import TYPE_CHECKING, TypeVar

from ..errors import InputError, ToolError, require_extra

if TYPE_CHECKING:
    from distributed import Client

T = TypeVar("T")

#: How long a cluster may be without any worker, as it is while they start.
PATIENCE_S = 20
_DASK = "distributed"


class Cluster:
    def __init__(self, client: "Client", address: str) -> None:
        self._client, self._address = client, address

    def threads(self) -> int:
        """How many the workers have now, once there are any."""
        deadline = time.monotonic() + PATIENCE_S
        with self._failures():
            while not (threads := sum(self._client.nthreads().values())):
                if time.monotonic() > deadline:
                    raise ToolError(
                        f"the Dask scheduler has had no workers for {PATIENCE_S} s: "
                        f"start some with  dask worker {self._address} --nthreads 1"
                    )
                time.sleep(0.2)
        return threads

    def submit(self, function: Callable[..., T], *arguments: object) -> Future[T]:
        with self._failures():
            return self._client.submit(function, *arguments, pure=False)

    def result(self, future: Future[T]) -> T:
        while True:
            with self._failures():
                try:
                    return future.result(timeout=2)
                except TimeoutError:
                    if future.done():  # just now, or the error is the task's own
                        return future.result()
            self.threads()

    @contextmanager
    def _failures(self) -> Iterator[None]:
        from distributed import KilledWorker
        from distributed.comm import CommClosedError

        try:
            yield
        except KilledWorker:
            raise ToolError("Dask workers keep dying on one task: see their logs") from None
        except Exception as error:
            # What Dask raises depends on how far its client has come in noticing the loss.
            broken = isinstance(error, CancelledError | CommClosedError)
            if not broken and self._client.status == "running":
                raise
            raise ToolError(
                f"lost the Dask scheduler at {self._address}: start it, and run this again"
            ) from None


@contextmanager
def connect(address: str) -> Iterator[Cluster]:
    require_extra("cluster", "distributed")
    from distributed import Client

    try:
        client = Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"no Dask scheduler answers at {address}: {error}") from None
    with _quiet(), client:
        yield Cluster(client, address)


@contextmanager
def _quiet() -> Iterator[None]:
    """Whichever part of Dask first notices a loss would report it, with a traceback."""
    names = [name for name in list(logging.root.manager.loggerDict) if name.split(".")[0] == _DASK]
    levels = {log: log.level for log in map(logging.getLogger, names)}
    for log in levels:
        log.setLevel(logging.CRITICAL + 1)
    try:
        yield
    finally:
        for log, level in levels.items():
            log.setLevel(level)
