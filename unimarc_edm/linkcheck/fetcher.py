"""Checks many links at once, with a few threads for each server."""

import threading
from collections import Counter, deque
from collections.abc import Iterator
from contextlib import closing, suppress
from functools import partial
from queue import Empty, SimpleQueue

from unimarc_edm.linkcheck.addresses import server_of
from unimarc_edm.linkcheck.client import Client
from unimarc_edm.linkcheck.hosts import Hosts
from unimarc_edm.linkcheck.probe import probe
from unimarc_edm.linkcheck.proxy import Proxy
from unimarc_edm.linkcheck.result import LinkResult, Target

_MOST_THREADS = 64


class Fetcher:
    """Takes links by `add`, and gives their results by `finished`, in any order.

    A thread stays with one server until that has no links left, so its connection is used again
    and a slow server holds up no other.
    """

    def __init__(
        self, per_host: int, timeout: float, allow_private: bool, proxy: Proxy | None
    ) -> None:
        self._hosts = Hosts(per_host)
        self._new_client = partial(Client, self._hosts, timeout, allow_private, proxy)
        self._lock = threading.Lock()
        self._queues: dict[str, deque[Target]] = {}
        self._waiting: deque[str] = deque()  # A server is here once for each thread it waits for.
        self._assigned: Counter[str] = Counter()  # The threads that each server has or waits for.
        self._threads = 0
        self._results: SimpleQueue[tuple[Target, LinkResult]] = SimpleQueue()
        self.pending = 0

    def add(self, target: Target) -> None:
        """Have a link checked."""
        server = server_of(target.url)
        self.pending += 1
        with self._lock:
            self._queues.setdefault(server, deque()).append(target)
            if self._assigned[server] < self._hosts.at_a_time:
                self._assigned[server] += 1
                self._waiting.append(server)
                if self._threads < _MOST_THREADS:
                    self._threads += 1
                    threading.Thread(target=self._work, daemon=True).start()

    def finished(self, wait: float) -> Iterator[tuple[Target, LinkResult]]:
        """The results that are ready, after waiting up to `wait` seconds for the first."""
        with suppress(Empty):
            while True:
                result = self._results.get(timeout=wait)
                wait = 0
                self.pending -= 1
                yield result

    def close(self) -> None:
        """Send no further request."""
        self._hosts.stopped.set()

    def _work(self) -> None:
        """Run in a thread: take a waiting server, check all its links, and take the next."""
        while (server := self._next_server()) is not None:
            with closing(self._new_client()) as client:
                while (target := self._next_link(server)) is not None:
                    try:
                        result = probe(client, target)
                    except Exception as error:  # A fault of ours must not cost the other links.
                        result = LinkResult("link-program-fault", type(error).__name__)
                    self._results.put((target, result))

    def _next_server(self) -> str | None:
        """A server that waits for a thread. With None, the calling thread is counted as ended."""
        with self._lock:
            if self._waiting:
                return self._waiting.popleft()
            self._threads -= 1
            return None

    def _next_link(self, server: str) -> Target | None:
        """The server's next link. With None, the calling thread has left the server."""
        with self._lock:
            if self._queues[server] and not self._hosts.stopped.is_set():
                return self._queues[server].popleft()
            self._assigned[server] -= 1
            return None
