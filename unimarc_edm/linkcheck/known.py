"""Reads the results of link checks, and compares them with each other.

Some faults show only across records: a placeholder looks like any other file until the same bytes
turn up behind a second record. `compare` goes through all the results once to find those.
"""

import weakref
from collections import defaultdict
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple, Self

from unimarc_edm.common.data import table
from unimarc_edm.linkcheck.addresses import parse, server_of
from unimarc_edm.linkcheck.result import LinkError, LinkResult, Target
from unimarc_edm.linkcheck.store import Store, Stored
from unimarc_edm.validation.content_tier import HTML

_MANY_LINKS = table("media")["pages"]["many_links"]
_Results = Store | dict[Target, Stored]


class Comparison(NamedTuple):
    """What the links of all records have in common."""

    shared_files: frozenset[str]  # The addresses and digests that are behind several records.
    common_ends: frozenset[str]  # The addresses to which many links are redirected.
    common_pages: frozenset[str]  # The digests of the pages that many addresses give alike.
    servers_with_varied_pictures: frozenset[str]  # Their pages declare different pictures.
    servers_with_many_pdfs: frozenset[str]  # The pages of several records declare one.


class KnownLinks:
    """Looks links up in a file of results, or in a copy of one. It never uses the network."""

    def __init__(self, source: Path | _Results, comparison: Comparison | None = None) -> None:
        if isinstance(source, Path):
            source = Store(source)
            weakref.finalize(self, source.close)
        self._results = source
        self._source = source.path.resolve() if isinstance(source, Store) else source
        self.comparison = comparison or compare(source)

    def __reduce__(self) -> tuple[Any, ...]:
        """For pickling: a worker gets the file's path and opens it, or gets the copy in memory."""
        return KnownLinks, (self._source, self.comparison)

    def in_memory(self) -> Self:
        """A copy for a worker that cannot see this disk."""
        return type(self)(dict(self._results.items()), self.comparison)

    def stored(self, target: Target) -> Stored | None:
        """All that is stored of a link; None if it was never fetched."""
        return self._results.get(target)

    def result(self, target: Target) -> LinkResult:
        """What a link gave when it was last checked, or why it was not."""
        if stored := self._results.get(target):
            return stored.result
        try:
            parse(target.url)
        except LinkError as error:
            return LinkResult(error.cause)
        return LinkResult("link-not-checked")

    def last_working(self, target: Target) -> LinkResult | None:
        """What a link gave when it last worked; None if it has been found broken or closed."""
        stored = self._results.get(target)
        return stored.last_working if stored else None


def compare(results: _Results) -> Comparison:
    """Compare the links that records have now. Those that they once had do not count."""
    records_by_file: dict[str, set[str]] = defaultdict(set)
    links_by_end: dict[str, set[str]] = defaultdict(set)
    addresses_by_page: dict[str, set[str]] = defaultdict(set)
    pictures_by_server: dict[str, set[str]] = defaultdict(set)
    pdf_records_by_server: dict[str, set[str]] = defaultdict(set)
    for target, stored in results.items():
        if not stored.records or (result := stored.last_working) is None:
            continue
        link = target.url.partition("#")[0]  # The server never sees a fragment.
        address = result.final_url or link
        if result.final_url:
            links_by_end[address].add(link)
        if result.digest and result.mime == HTML:
            addresses_by_page[result.digest].add(address)
        elif result.digest:
            records_by_file[result.digest].update(stored.records)
        for kind, url, file in _declared_files(results, result):
            records_by_file[file.final_url or url].update(stored.records)
            if file.digest:
                records_by_file[file.digest].update(stored.records)
            if kind == "pdf":
                pdf_records_by_server[server_of(address)].update(stored.records)
            elif kind == "picture" and file.width:
                pictures_by_server[server_of(address)].add(file.digest)
    return Comparison(
        shared_files=_keys_with_at_least(2, records_by_file),
        common_ends=_keys_with_at_least(_MANY_LINKS, links_by_end),
        common_pages=_keys_with_at_least(_MANY_LINKS, addresses_by_page),
        servers_with_varied_pictures=_keys_with_at_least(2, pictures_by_server),
        servers_with_many_pdfs=_keys_with_at_least(2, pdf_records_by_server),
    )


def _declared_files(results: _Results, page: LinkResult) -> Iterator[tuple[str, str, LinkResult]]:
    """The kind, address and result of each working file that a page or its manifest declares."""
    for declared in page.declared:
        stored = results.get(declared.target)
        if stored is None or stored.last_working is None:
            continue
        if declared.kind == "manifest":
            yield from _declared_files(results, stored.last_working)
        else:
            yield declared.kind, declared.url, stored.last_working


def _keys_with_at_least(least: int, members: Mapping[str, set[str]]) -> frozenset[str]:
    return frozenset(key for key, each in members.items() if len(each) >= least)
