"""Brings a file of results up to date: decides which links to fetch, and saves what they give.

A link is spared only while it has a recent result with nothing wrong in it. The files that a page
declares are fetched after the page. A link that fails for a transient cause is tried again last.
"""

import math
import os
import time
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field

from unimarc_edm.common.errors import SettingsError
from unimarc_edm.linkcheck.addresses import server_of
from unimarc_edm.linkcheck.connection import tls_context
from unimarc_edm.linkcheck.discovery import discover
from unimarc_edm.linkcheck.fetcher import Fetcher
from unimarc_edm.linkcheck.forecast import lowers_tier
from unimarc_edm.linkcheck.known import KnownLinks
from unimarc_edm.linkcheck.link_findings import link_findings
from unimarc_edm.linkcheck.proxy import Proxy
from unimarc_edm.linkcheck.record_links import FILE, PAGE, THUMBNAIL, EdmLink, RecordLinks
from unimarc_edm.linkcheck.result import (
    DAY,
    DEFAULT_MAX_AGE,
    MANIFEST_SERVICE,
    TRANSIENT,
    LinkResult,
    Target,
)
from unimarc_edm.linkcheck.store import Store, Stored
from unimarc_edm.validation.content_tier import HTML

LinkProgress = Callable[[int, int], object]  # How many links are done, out of how many so far.
_RESUMES_WITHIN = 7 * DAY
_SAVE_EVERY = 0.2  # Seconds.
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

    def __init__(
        self, store: Store, options: Options, progress: LinkProgress | None = None
    ) -> None:
        self._store, self._options, self._progress = store, options, progress
        self._fetcher = Fetcher(
            options.per_host, options.timeout, options.allow_private, options.proxy
        )
        self._known = KnownLinks(store)
        self._started = max(store.begin_run(), time.time() - _RESUMES_WITHIN)
        self._links_by_id: dict[str, list[str]] = {}
        self._of_records: set[Target] = set()
        self._seen: set[Target] = set()  # Those, and the files that they declare.
        self._requested: set[Target] = set()
        self._deferred: list[Target] = []  # They are requested when all others have answered.
        self._causes: dict[Target, str] = {}  # Of each link that this run has tried.
        self._unsaved: dict[Target, Stored] = {}
        self._saved_at = -math.inf

    @property
    def fetched(self) -> int:
        """How many links this run has tried."""
        return len(self._causes)

    @property
    def reached_nothing(self) -> bool:
        """Whether links were tried in this run, and no server answered."""
        causes = set(self._causes.values()) - {"link-private"}
        return bool(causes) and causes <= _UNREACHABLE

    def add(self, record: RecordLinks) -> None:
        """Take the links of a record."""
        urls = self._links_by_id.setdefault(record.id, [])
        for link in record.links:
            if server_of(link.target.url):
                urls.append(link.target.url)
                self._of_records.add(link.target)
                stored = self._stored(link.target)
                self._add(link.target, stored, self._had_a_fault(link, stored, record))
        self._collect(0)

    def finish(self) -> None:
        """Wait for every link."""
        while self._fetcher.pending or self._deferred:
            while self._fetcher.pending:
                self._collect(_SAVE_EVERY)
            for target in self._deferred:
                self._fetcher.add(target)
            self._deferred.clear()
        self._save()
        self._store.save_records(self._links_by_id, {target.url for target in self._seen})
        self._store.end_run()

    def close(self) -> None:
        """Stop, and keep what has come in."""
        self._fetcher.close()
        self._save()

    def _had_a_fault(self, link: EdmLink, stored: Stored | None, record: RecordLinks) -> bool:
        """Whether a link that worked had a warning, or lowered the tier. It may be mended now."""
        if stored is None or (result := stored.last_working) is None:
            return False
        findings = link_findings(link, result, record.edm_type, self._known)
        if any(found.severity == "warning" for found in findings):
            return True
        if PAGE in link.roles and record.first(FILE) in (None, link):  # It must bring the file.
            file, _, refusal = discover(self._known, link.target.url, record.edm_type)
            if refusal:
                return True
            result = file.result if file else result
        is_file = result.mime != HTML and link.roles != (THUMBNAIL,)
        return is_file and lowers_tier(result, record.edm_type)

    def _add(self, target: Target, stored: Stored | None, must_refetch: bool) -> None:
        """Fetch a link unless its stored result is fresh, and go on to the files it declares."""
        self._seen.add(target)
        if stored and self._is_fresh(stored, must_refetch):
            self._add_declared(target, stored.result, must_refetch)
        elif target not in self._requested:
            self._requested.add(target)
            if stored and stored.result.cause in TRANSIENT:
                # Else the same failures would make every run give up on a server at the same link.
                self._deferred.append(target)
            else:
                self._fetcher.add(target)

    def _stored(self, target: Target) -> Stored | None:
        return self._unsaved.get(target) or self._store.get(target)

    def _is_fresh(self, stored: Stored, must_refetch: bool) -> bool:
        result = stored.result
        if result.is_from_format_1 or (result.is_private and not self._options.allow_private):
            return False
        if stored.checked > self._started:  # In this run, or in the one that it carries on.
            return result.verdict in ("works", "broken")
        if result.cause or result.warnings or must_refetch:
            return False
        return time.time() - stored.checked < self._options.max_age * DAY

    def _add_declared(self, target: Target, result: LinkResult, must_refetch: bool) -> None:
        """Add the files that a record's link or a manifest declares."""
        files = []
        if target in self._of_records or target.service == MANIFEST_SERVICE:
            counts = Counter(each.kind for each in result.declared)
            files = [each.target for each in result.declared if counts[each.kind] <= _MOST_ALIASES]
        elif "link-iiif-unusable" in result.warnings:
            files = [Target(target.url)]  # The picture would be delivered without its service.
        for file in files:
            if server_of(file.url) and file not in self._of_records:  # Pages may name each other.
                self._add(file, self._stored(file), must_refetch)

    def _collect(self, wait: float) -> None:
        for target, result in self._fetcher.finished(wait):
            self._take(target, result)
        if time.monotonic() - self._saved_at >= _SAVE_EVERY:
            self._save()

    def _take(self, target: Target, result: LinkResult) -> None:
        """Keep a result that has come in, and queue the requests that it calls for."""
        is_retry = target in self._causes
        if result.cause != "link-not-tried":
            self._causes[target] = result.cause
        elif is_retry:  # The first failure says more.
            return
        if result.cause in TRANSIENT and not is_retry:
            self._deferred.append(target)
        earlier = None
        # A server's fault must not take a file out of a delivery, but a refusal may be meant to.
        is_in_doubt = result.verdict == "unknown" and result.cause != "link-refused"
        if is_in_doubt and (stored := self._stored(target)):
            earlier = stored.last_working
        self._unsaved[target] = Stored(time.time(), result, earlier)
        # When a page is fetched, so are its files.
        self._add_declared(target, result, must_refetch=True)

    def _save(self) -> None:
        if self._unsaved:
            self._store.save(self._unsaved)
            self._unsaved.clear()
        self._saved_at = time.monotonic()
        if self._progress:
            total = len(self._seen)
            self._progress(total - self._fetcher.pending - len(self._deferred), total)
