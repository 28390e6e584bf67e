"""What a delivery remembers of the works that it held back, so that no slip lets one out later.

A work that its own status kept back stays back until it states a value that lets it go, and that
it did not state while it was held. The memory is a JSON file beside the delivery. It knows works
and links only by their digests.
"""

import hashlib
import json
from collections.abc import Container, Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from unimarc_edm.common.atomic import Outputs, explained
from unimarc_edm.common.errors import InputError, check_version
from unimarc_edm.common.findings import Finding, finding
from unimarc_edm.common.messages import tr
from unimarc_edm.common.strings import quoted
from unimarc_edm.results.outcome import Outcome
from unimarc_edm.status.in_force import UNMARKED, StatedValue

FORMAT = 1
_SUFFIX = ".held-back.json"
_CODES = {"access": "internal-earlier", "export": "not-for-export-earlier"}
# For each thing that holds a work, such as access or export, the values that the work
# has stated meanwhile, such as "record access free". Those do not release it.
Holds = dict[str, set[str]]


@dataclass
class HeldWork:
    """What holds one work back, and the digests of its links."""

    holds: Holds
    links: set[str] = field(default_factory=set)


class _Seen(NamedTuple):
    """A record of this run: the digests of its id and links, and what it states."""

    key: str
    links: tuple[str, ...]
    stated: tuple[StatedValue, ...]
    was_delivered: bool = False


def memory_file(delivery: Path) -> Path:
    """Where a delivery keeps what it held back: `entrega.zip.held-back.json`."""
    delivery = delivery.resolve()
    return delivery.with_name(delivery.name + _SUFFIX)


class HeldBack:
    """The memory of one delivery. `apply` it to each outcome, and `note` the final one.

    With `starts_afresh` it holds nothing back, and names each work that it would have. It forgets
    only those, so that no work is ever let out unnamed.
    """

    def __init__(self, delivery: Path, starts_afresh: bool) -> None:
        self._path, self._starts_afresh = memory_file(delivery), starts_afresh
        self.delivered: Container[str] = ()  # The names of the files in the earlier delivery.
        self._is_unreadable = False
        self._released: dict[str, list[str]] = {}  # The ids, by the code of their finding.
        self._works: dict[str, HeldWork] = {}
        # For each remembered link, the works that were sent with it all the same.
        self._sent_with: dict[str, set[str]] = {}
        try:
            self._read()
        except InputError:
            if not starts_afresh:
                raise
            self._is_unreadable = True
        self._holders_of: dict[str, list[str]] = {}
        for key, work in self._works.items():
            for link in work.links:
                self._holders_of.setdefault(link, []).append(key)
        self._sent: list[_Seen] = []
        self._not_sent: list[_Seen] = []

    def apply(self, outcome: Outcome) -> None:
        """Withhold the record if the delivery remembers its work and no value releases it."""
        if self._starts_afresh or not self._works:
            return
        if (seen := _seen(outcome, self.delivered)) is None:
            return
        left = _not_released(self._earlier_holds(seen), seen.stated)
        # Where a status holds the work back now, that is the reason to give.
        holding_now = {stated.about for stated in seen.stated if stated.withholds}
        if codes := [
            _CODES.get(about, "held-earlier") for about in left if about not in holding_now
        ]:
            outcome.withhold([finding(code) for code in codes])

    def note(self, outcome: Outcome) -> None:
        """Take in a record's final outcome, and add a finding to it if its work is released."""
        if (seen := _seen(outcome, self.delivered)) is None:
            return
        holds = self._earlier_holds(seen)
        if outcome.status != "converted":
            if seen.stated or holds:
                self._not_sent.append(seen)
            return
        self._sent.append(seen)
        if holds:
            code = "released-by-overwrite" if _not_released(holds, seen.stated) else "released"
            self._released.setdefault(code, []).append(quoted(outcome.id or outcome.europeana_id))
            outcome.findings.insert(0, finding(code))

    def findings(self) -> list[Finding]:
        """For the summary: every work that is released, by name."""
        if self._is_unreadable:
            return [finding("held-back-unreadable", str(self._path))]
        return [finding(code, ", ".join(ids)) for code, ids in self._released.items()]

    def save(self, outputs: Outputs) -> None:
        """Have the new memory take its place with the delivery. An empty one has no file."""
        works = self._next_works()
        if not works:
            outputs.remove(self._path)
            return
        remembered = {link for work in works.values() for link in work.links}
        sent_with = {link: keys for link, keys in self._sent_with.items() if link in remembered}
        for seen in self._sent:
            for link in remembered.intersection(seen.links):
                sent_with.setdefault(link, set()).add(seen.key)
        content = {
            "format": FORMAT,
            "works": {
                key: {"holds": each.holds, "links": each.links} for key, each in works.items()
            },
            "sent_with": sent_with,
        }
        with explained(self._path):
            file = outputs.file(self._path, is_companion=True)
            file.write(json.dumps(content, default=sorted, sort_keys=True).encode())
            file.flush()

    def _remembered_as(self, seen: _Seen) -> list[str]:
        """The keys under which a work is remembered: its own, or else those with its links."""
        if seen.key in self._works:
            return [seen.key]
        # A public work may gain a shared link. But if it has no other, its id went to a held work.
        if seen.was_delivered and not all(link in self._holders_of for link in seen.links):
            return []
        links = [link for link in seen.links if seen.key not in self._sent_with.get(link, ())]
        return [key for link in links for key in self._holders_of.get(link, ())]

    def _earlier_holds(self, seen: _Seen) -> Holds:
        holds: Holds = {}
        for key in self._remembered_as(seen):
            for about, values in self._works[key].holds.items():
                holds[about] = holds.get(about, set()) | values
        return holds

    def _next_works(self) -> dict[str, HeldWork]:
        works = dict(self._works)
        for seen in self._sent:
            works.pop(seen.key, None)
            if self._starts_afresh:
                for key in self._remembered_as(seen):
                    works.pop(key, None)
        copies: dict[str, list[_Seen]] = {}  # An id may be repeated.
        for seen in self._not_sent:
            copies.setdefault(seen.key, []).append(seen)
        for key, records in copies.items():
            links = tuple(link for seen in records for link in seen.links)
            stated = tuple(value for seen in records for value in seen.stated)
            earlier = self._earlier_holds(records[0]._replace(links=links))
            earlier_links = works.pop(key).links if key in works else set()
            if holds := _next_holds(earlier, stated):
                works[key] = HeldWork(holds, earlier_links.union(links))
        return works

    def _read(self) -> None:
        try:
            content = json.loads(self._path.read_bytes())
            check_version(self._path, content["format"], FORMAT)
            for key, work in content["works"].items():
                holds = {about: set(values) for about, values in work["holds"].items()}
                self._works[key] = HeldWork(holds, set(work["links"]))
            self._sent_with = {link: set(keys) for link, keys in content["sent_with"].items()}
        except InputError:
            raise
        except (FileNotFoundError, NotADirectoryError):
            return
        except (OSError, ValueError, LookupError, TypeError, AttributeError) as error:
            raise InputError(
                tr(
                    "{path} cannot be read, so the works that were held back are not known. Put "
                    "back a copy of it. Or check the status of every record, and use --overwrite.",
                    path=self._path,
                )
            ) from error


def _next_holds(earlier: Holds, stated: Sequence[StatedValue]) -> Holds:
    """What holds a work from now on: what is not released, and what withholds it now."""
    holds = _not_released(earlier, stated)
    for value in stated:
        if value.withholds:
            holds.setdefault(value.about, earlier.get(value.about, set()))
    for value in stated:
        if value.withholds and value.value != UNMARKED:
            # After Interno, Livre in the same place is a change of mind, even if it was there once.
            place = f"{value.source} {value.about} "
            holds[value.about] = {each for each in holds[value.about] if not each.startswith(place)}
    return {about: known | _releasing(about, stated) for about, known in holds.items()}


def _not_released(holds: Holds, stated: Sequence[StatedValue]) -> Holds:
    return {about: known for about, known in holds.items() if _releasing(about, stated) <= known}


def _releasing(about: str, stated: Iterable[StatedValue]) -> set[str]:
    """The stated values that can release such a hold. Access and export can release any other."""
    counting = [about] if about in ("access", "export") else [about, "access", "export"]
    return {
        f"{value.source} {value.about} {value.value}"
        for value in stated
        if not value.withholds and value.about in counting
    }


def _seen(outcome: Outcome, delivered: Container[str]) -> _Seen | None:
    """None for a record that could not be read. One without an id is known by its links."""
    if (identity := outcome.identity) is None:
        return None
    # A link is the same after a move to https.
    addresses = sorted({link.partition("//")[2].rstrip("/").lower() for link in identity.links})
    name = identity.file_names[0] if identity.has_id else " ".join(addresses)
    if not name:
        return None
    return _Seen(_digest(name), tuple(map(_digest, addresses)), outcome.stated, name in delivered)


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode(errors="replace")).hexdigest()[:16]
