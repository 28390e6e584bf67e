"""Limits the load on each server: the requests at a time, the pauses, and when to give up."""

import threading
import time

from unimarc_edm.linkcheck.result import LinkError

_MOST_FAILURES = 10  # Links in a row, after which a server is left alone for the rest of the run.
_LONGEST_WAIT = 120.0  # A server that asks for more seconds than this is left alone too.
_FIRST_PAUSE, _LONGEST_PAUSE = 0.5, 30.0  # Seconds.


class Host:
    """One server: how many requests it has open, when it may be asked again, and its failures."""

    def __init__(self, at_a_time: int, stopped: threading.Event) -> None:
        self._places, self._stopped = threading.Semaphore(at_a_time), stopped
        self._lock = threading.Lock()
        self._not_before = 0.0
        self._failures = 0
        self._is_given_up = False

    def enter(self) -> None:
        """Wait for a turn to send a request. `leave` must follow, unless this raises."""
        self._places.acquire()
        while not (self._is_given_up or self._stopped.is_set()):
            if (wait := self._not_before - time.monotonic()) <= 0:
                return
            self._stopped.wait(wait)
        self.leave()
        raise LinkError("link-not-tried")

    def leave(self) -> None:
        """End a turn."""
        self._places.release()

    def clear_failures(self) -> None:
        """Note that it has answered properly, which ends a row of failures."""
        self._failures = 0

    def failed(self) -> None:
        """Note an error of the server or of the network."""
        with self._lock:
            self._failures += 1
            self._is_given_up |= self._failures >= _MOST_FAILURES

    def pause(self, seconds: float | None) -> None:
        """Send nothing for the time that it asks, or else for a time that doubles each failure."""
        with self._lock:
            if seconds is None:
                seconds = min(_FIRST_PAUSE * 2**self._failures, _LONGEST_PAUSE)
            self._is_given_up |= seconds > _LONGEST_WAIT
            self._not_before = max(self._not_before, time.monotonic() + seconds)


class Hosts:
    """The servers of a run. Once `stopped` is set, none is asked anything more."""

    def __init__(self, at_a_time: int) -> None:
        self.at_a_time = at_a_time
        self.stopped = threading.Event()
        self._hosts: dict[str, Host] = {}

    def __getitem__(self, server: str) -> Host:
        name = server.rstrip(".")
        if name not in self._hosts:  # If two threads come here at once, the first Host stays.
            self._hosts.setdefault(name, Host(self.at_a_time, self.stopped))
        return self._hosts[name]
