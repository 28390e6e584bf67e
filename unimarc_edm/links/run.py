"""Brings a file of results up to date: decides which links to fetch, and saves what they give."""

import math
import os
import time
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field

from unimarc_edm.common.errors import SettingsError
from unimarc_edm.links.addresses import server_of
from unimarc_edm.links.connection import tls_context
from unimarc_edm.links.fetcher import Fetcher
from unimarc_edm.links.forecast import deserves_another_look
from unimarc_edm.links.known import KnownLinks
from unimarc_edm.links.proxy import Proxy
from unimarc_edm.links.record_links import RecordLinks
from unimarc_edm.links.result import DAY, DEFAULT_MAX_AGE, PASSING, LinkResult, Target
from unimarc_edm.links.store import Store, Stored

Progress = Callable[[int, int], object]  # How many links are done, out of how many so far.
_RESUMES_WITHIN = 7 * DAY
_SAVE_EVERY = 0.2  # Seconds.
_MOST_TRIES = 2
_DEEPEST = 2  # A page declares a manifest, which declares a picture.
_MOST_ALIASES = 3  # More addresses of one kind are several files, with no need to fetch them.
_UNREACHABLE = {"link-no-host", "link-no-answer", "link-timeout"}


@dataclass(frozen=True)
class Options:
    """How links are fetched. `unimarc_edm.check_links` explains each."""

    allow_private: bool = False
    per_host: int = 2
    max_age: float = DEFAULT_MAX_AGE
    timeout: float = 20
    proxy: Proxy | None = field(default=None, repr=False)

    def __post_init__(self) -> None:
        if not isinstance(self.allow_private, bool):
            raise SettingsError(f"allow_private must be True or False, not {self.allow_private!r}.")
        for name, kinds, least, most in (
            ("per_host", (int,), 1, 64),
            ("max_age", (int, float), 0, 36_500),
            ("timeout", (int, float), 0.01, 3600),
        ):
            value = getattr(self, name)
            if type(value) not in kinds or not least <= value <= most:
                raise SettingsError(
                    f"{name} must be a number from {least} to {most:,}, not {value!r}."
                )
        if os.environ.get("SSL_CERT_FILE"):
            tls_context()  # An unusable file is one error, and not a fault of every link.


class Run:
    """One run over a store. Links are fetched from the moment they are added."""

    def __init__(self, store: Store, options: Options, progress: Progress | None = None) -> None:
        self._store, self._options, self._progress = store, options, progress
        self._fetcher = Fetcher(
            options.per_host, options.timeout, options.allow_private, options.proxy
        )
        self._known = KnownLinks(store)
        self._started = max(store.begin_run(), time.time() - _RESUMES_WITHIN)
        self._depths: dict[Target, int] = {}
        self._requested: set[Target] = set()
        self._links_by_id: dict[str, list[str]] = {}
        self._causes: set[str] = set()
        self._for_last: list[Target] = []
        self._failures: Counter[Target] = Counter()
        self._unsaved: dict[Target, Stored] = {}
        self._saved_at = -math.inf
        self.fetched = 0

    @property
    def reached_nothing(self) -> bool:
        """Whether links were tried in this run, and no server answered."""
        causes = self._causes - {"link-not-tried", "link-private"}
        return bool(causes) and causes <= _UNREACHABLE

    def add(self, record: RecordLinks) -> None:
        """Take the links of a record."""
        urls = self._links_by_id.setdefault(record.id, [])
        for link in record.links:
            if server_of(link.target.url):
                urls.append(link.target.url)
                self._add(link.target, 0, deserves_another_look(self._known, link, record))
        self._collect(0)

    def finish(self) -> None:
        """Wait for every link."""
        while self._fetcher.pending or self._for_last:
            while self._fetcher.pending:
                self._collect(_SAVE_EVERY)
            for target in self._for_last:
                self._fetcher.add(server_of(target.url), target)
            self._for_last.clear()
        self._save()
        self._store.save_records(self._links_by_id, (target.url for target in self._depths))
        self._store.end_run()

    def close(self) -> None:
        """Stop, and keep what has come in."""
        self._fetcher.close()
        self._save()

    def _add(self, target: Target, depth: int, is_doubtful: bool) -> None:
        """Fetch a link unless its result is fresh, and go on to the files that it declares."""
        if depth > _DEEPEST or not (server := server_of(target.url)):
            return
        self._depths[target] = min(depth, self._depths.get(target, depth))
        stored = self._unsaved.get(target) or self._store.get(target)
        if stored and self._is_fresh(stored, is_doubtful):
            self._follow(target, stored.result, depth, is_doubtful)
        elif target not in self._requested:
            self._requested.add(target)
            cause = stored.result.cause if stored else ""
            if cause in PASSING and cause != "link-not-tried":
                # Else the same failures would make every run give up on a server at the same link.
                self._for_last.append(target)
            else:
                self._fetcher.add(server, target)

    def _is_fresh(self, stored: Stored, is_doubtful: bool) -> bool:
        result = stored.result
        if result.is_from_format_1 or (result.is_private and not self._options.allow_private):
            return False
        if stored.checked > self._started:
            return result.verdict in ("works", "broken")
        if result.cause or result.warnings or is_doubtful:
            return False
        return time.time() - stored.checked < self._options.max_age * DAY

    def _follow(self, target: Target, result: LinkResult, depth: int, is_doubtful: bool) -> None:
        counts = Counter(declared.kind for declared in result.declared)
        for declared in result.declared:
            if counts[declared.kind] <= _MOST_ALIASES:
                self._add(declared.target, depth + 1, is_doubtful)
        if depth and "link-iiif-unusable" in result.warnings:
            self._add(Target(target.url), _DEEPEST, is_doubtful)  # As it would be delivered.

    def _collect(self, wait: float) -> None:
        for target, result in self._fetcher.finished(wait):
            self._take(target, result)
        if time.monotonic() - self._saved_at >= _SAVE_EVERY:
            self._save()

    def _take(self, target: Target, result: LinkResult) -> None:
        self._causes.add(result.cause)
        is_retry = target in self._failures
        if result.cause == "link-not-tried":
            if is_retry:  # The first failure says more.
                return
        else:
            self.fetched += not is_retry
            if result.cause in PASSING:
                self._failures[target] += 1
                if self._failures[target] < _MOST_TRIES:
                    self._for_last.append(target)
        earlier = None
        # A bad day must not take a file out of a delivery, but a refusal may be meant to.
        is_in_doubt = result.verdict == "unknown" and result.cause != "link-refused"
        if is_in_doubt and (known := self._unsaved.get(target) or self._store.get(target)):
            earlier = known.verified
        self._unsaved[target] = Stored(time.time(), result, earlier)
        # When a page is fetched, so are its files.
        self._follow(target, result, self._depths[target], is_doubtful=True)

    def _save(self) -> None:
        if self._unsaved:
            self._store.save(self._unsaved)
            self._unsaved.clear()
        self._saved_at = time.monotonic()
        if self._progress:
            total = len(self._depths)
            self._progress(total - self._fetcher.pending - len(self._for_last), total)
