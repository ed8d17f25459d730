"""Where slices of a simulation run."""

import multiprocessing
import os
import signal
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from contextlib import ExitStack
from itertools import islice
from typing import Self, TypeVar

from ..errors import InputError, ToolError, check_integer
from .cluster import Cluster, connect

T = TypeVar("T")


def core_count() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class Workers:
    """`count` local processes, by default one for each core, or the Dask cluster at `scheduler`.

    Use it in a `with` block. One local worker is the calling process itself. More are started
    afresh, so a script that asks for them needs an `if __name__ == "__main__":` guard.
    """

    def __init__(self, count: int | None = None, scheduler: str | None = None) -> None:
        if count is not None and scheduler is not None:
            raise InputError("give a number of workers or a scheduler, not both")
        self._count = core_count() if count is None else count
        check_integer("workers", self._count, 1, 1024)
        self._scheduler = scheduler
        self._stack = ExitStack()
        self._pool: ProcessPoolExecutor | None = None
        self._cluster: Cluster | None = None

    def __enter__(self) -> Self:
        if self._scheduler is not None:
            self._cluster = self._stack.enter_context(connect(self._scheduler))
        elif self._count > 1:
            context = multiprocessing.get_context("spawn")
            self._pool = ProcessPoolExecutor(self._count, context, _follow_parent)
            self._stack.callback(self._pool.shutdown, cancel_futures=True)
        return self

    def __exit__(self, *error: object) -> None:
        self._stack.close()
        self._pool = self._cluster = None

    def map(self, function: Callable[..., T], calls: Iterable[tuple]) -> Iterator[T]:
        """`function(*call)` for each call, in order. Workers stay just ahead of the reader."""
        cluster, pool = self._cluster, self._cluster or self._pool
        if pool is None:
            yield from (function(*call) for call in calls)
            return
        remaining = iter(calls)
        pending: deque[Future] = deque()
        try:
            while True:
                window = 2 * cluster.threads() if cluster else self._count + 2
                wanted = max(window - len(pending), 0)
                pending.extend(pool.submit(function, *call) for call in islice(remaining, wanted))
                if not pending:
                    return
                yield cluster.result(pending.popleft()) if cluster else pending.popleft().result()
        except BrokenProcessPool:
            raise ToolError("a worker process was killed") from None
        finally:
            for future in pending:
                future.cancel()


def _follow_parent() -> None:
    """Leave Ctrl-C to the parent, and do not outlive it if it is killed."""

    def wait() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=wait, daemon=True).start()
