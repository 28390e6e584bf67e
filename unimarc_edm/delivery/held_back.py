"""Goes on withholding the works that a delivery held back before, so that none is sent by mistake.

A work that was Interno is not sent merely because its cell was cleared or the sheet was lost. It
is released only by a value such as Livre, and only if it did not have that value, in the same
place, while it was held. A work is recognised by its id, or else by its links.

A "hold" is one cause of withholding, such as access or export: see `Holds` in `memory.py`.
"""

from collections.abc import Container, Iterable, Sequence
from pathlib import Path
from typing import NamedTuple

from unimarc_edm.common.atomic import Outputs
from unimarc_edm.common.errors import InputError
from unimarc_edm.common.findings import Finding, finding
from unimarc_edm.common.strings import quoted
from unimarc_edm.delivery.memory import (
    HeldWork,
    Holds,
    Memory,
    digest,
    memory_file,
    read_memory,
    write_memory,
)
from unimarc_edm.results.outcome import Identity, Outcome
from unimarc_edm.status.in_force import UNMARKED, StatedValue

# The finding for a work that is still held, by what holds it. Any other hold is "held-earlier".
_CODES = {"access": "internal-earlier", "export": "not-for-export-earlier"}


class _Record(NamedTuple):
    """A record of this run, in the terms of the memory."""

    key: str  # The digest of `_name_of` the record.
    links: tuple[str, ...]  # Their digests.
    stated: tuple[StatedValue, ...]
    was_delivered: bool


class HeldBack:
    """What one delivery holds back. `apply` it to each outcome, `note` the final one, and `save`.

    With `starts_afresh` (--overwrite) it holds nothing back, and reports each held work that is
    sent. Held works that this run does not send stay in the memory.
    """

    def __init__(self, delivery: Path, starts_afresh: bool) -> None:
        self._path, self._starts_afresh = memory_file(delivery), starts_afresh
        self.delivered: Container[str] = ()  # The names of the files in the earlier delivery.
        try:
            self._earlier, self._is_unreadable = read_memory(self._path), False
        except InputError:
            if not starts_afresh:
                raise
            self._earlier, self._is_unreadable = Memory(), True
        self._keys_by_link: dict[str, list[str]] = {}
        for key, work in self._earlier.works.items():
            for link in work.links:
                self._keys_by_link.setdefault(link, []).append(key)
        # The name and links of each sent record. They are digested only if a work ends up held.
        self._sent: list[tuple[str, tuple[str, ...]]] = []
        self._not_sent: dict[str, list[_Record]] = {}  # By key, since an id may be repeated.
        self._forgotten: set[str] = set()
        self._released: dict[str, list[str]] = {}  # The ids, by the code of their finding.

    def apply(self, outcome: Outcome) -> None:
        """Withhold the record if the delivery remembers its work and no value releases it."""
        if self._starts_afresh or not self._earlier.works:
            return
        if (record := self._record_of(outcome)) is None:
            return
        holds = _not_released(self._earlier_holds(record), record.stated)
        # Where a status holds the work back now, that is the reason to give.
        holding_now = {value.about for value in record.stated if value.withholds}
        codes = [_CODES.get(about, "held-earlier") for about in holds if about not in holding_now]
        if codes:
            outcome.withhold([finding(code) for code in codes])

    def note(self, outcome: Outcome) -> None:
        """Take in a record's final outcome, and add a finding to it if its work is released."""
        is_sent = outcome.status == "converted"
        if is_sent and outcome.identity and (name := _name_of(outcome.identity)):
            self._sent.append((name, outcome.identity.links))
        if not self._earlier.works and (is_sent or not outcome.stated):
            return  # There is nothing to release, and nothing to remember.
        if (record := self._record_of(outcome)) is None:
            return
        if is_sent:
            self._release(record, outcome)
        elif record.stated or self._earlier_holds(record):
            self._not_sent.setdefault(record.key, []).append(record)

    def findings(self) -> list[Finding]:
        """For the summary: every work that is released, by name."""
        if self._is_unreadable:
            return [finding("held-back-unreadable", str(self._path))]
        return [finding(code, ", ".join(ids)) for code, ids in self._released.items()]

    def save(self, outputs: Outputs) -> None:
        """Have the new memory take its place with the delivery. An empty one has no file."""
        if works := self._next_works():
            write_memory(Memory(works, self._next_sent_with(works)), self._path, outputs)
        else:
            outputs.remove(self._path)

    def _record_of(self, outcome: Outcome) -> _Record | None:
        """None for a record that could not be read, or that has neither an id nor a link."""
        if outcome.identity is None or not (name := _name_of(outcome.identity)):
            return None
        links = tuple(map(digest, _addresses(outcome.identity.links)))
        return _Record(digest(name), links, outcome.stated, was_delivered=name in self.delivered)

    def _release(self, record: _Record, outcome: Outcome) -> None:
        """Forget the work of a record that is sent, and say so if it was held."""
        if self._starts_afresh:
            self._forgotten.update(self._remembered_as(record))
        elif record.key in self._earlier.works:
            self._forgotten.add(record.key)
        if holds := self._earlier_holds(record):
            code = "released-by-overwrite" if _not_released(holds, record.stated) else "released"
            self._released.setdefault(code, []).append(quoted(outcome.id or outcome.europeana_id))
            outcome.findings.insert(0, finding(code))

    def _remembered_as(self, record: _Record) -> list[str]:
        """The keys of the held works that a record may be: its own, or those with its links."""
        if record.key in self._earlier.works:
            return [record.key]
        # A record that was sent before, and has a link of its own, is that public work still.
        # If all its links are those of held works, one of those may have taken over its id.
        if record.was_delivered and any(link not in self._keys_by_link for link in record.links):
            return []
        keys: list[str] = []
        for link in record.links:
            if record.key not in self._earlier.sent_with.get(link, ()):
                keys += self._keys_by_link.get(link, ())
        return keys

    def _earlier_holds(self, record: _Record) -> Holds:
        """The holds of all the works that a record may be, merged."""
        holds: Holds = {}
        for key in self._remembered_as(record):
            for about, values in self._earlier.works[key].holds.items():
                holds[about] = holds.get(about, set()) | values
        return holds

    def _next_works(self) -> dict[str, HeldWork]:
        """The works to remember. One that is missing from this run stays as it was."""
        works = self._earlier.works.copy()
        for key in self._forgotten:
            del works[key]
        for key, copies in self._not_sent.items():
            links = tuple(link for record in copies for link in record.links)
            stated = tuple(value for record in copies for value in record.stated)
            earlier_holds = self._earlier_holds(copies[0]._replace(links=links))
            earlier_links = works.pop(key).links if key in works else set()
            if holds := _next_holds(earlier_holds, stated):
                works[key] = HeldWork(holds, earlier_links.union(links))
        return works

    def _next_sent_with(self, works: dict[str, HeldWork]) -> dict[str, set[str]]:
        """For each link of these works, the keys of the records that were ever sent with it."""
        held = {link for work in works.values() for link in work.links}
        sent_with = {link: keys for link, keys in self._earlier.sent_with.items() if link in held}
        for name, links in self._sent:
            for link in held.intersection(map(digest, _addresses(links))):
                sent_with.setdefault(link, set()).add(digest(name))
        return sent_with


def _name_of(identity: Identity) -> str:
    """What a work is known by: the name of its file or, if it has no id, its links."""
    return identity.file_names[0] if identity.has_id else " ".join(_addresses(identity.links))


def _addresses(links: Iterable[str]) -> list[str]:
    """The links without scheme, case or final slash, so that a move to https changes nothing."""
    return sorted({link.partition("//")[2].rstrip("/").lower() for link in links})


def _next_holds(earlier: Holds, stated: Sequence[StatedValue]) -> Holds:
    """What holds a work from now on: what is not released, and what withholds it now.

    Each hold lists the releasing values that the work has had, since only a new one releases it.
    """
    holds = _not_released(earlier, stated)
    for value in stated:
        if not value.withholds:
            continue
        known = holds.setdefault(value.about, earlier.get(value.about, set()))
        if value.value != UNMARKED:
            # After Interno, Livre in the same place is a change of mind, even if it was there once.
            place = f"{value.source} {value.about} "
            holds[value.about] = {each for each in known if not each.startswith(place)}
    return {about: known | _releasing(about, stated) for about, known in holds.items()}


def _not_released(holds: Holds, stated: Sequence[StatedValue]) -> Holds:
    """The holds for which the record states no releasing value that is new."""
    return {about: known for about, known in holds.items() if _releasing(about, stated) <= known}


def _releasing(about: str, stated: Iterable[StatedValue]) -> set[str]:
    """The stated values that can release such a hold. Access and export can release any other."""
    relevant = [about] if about in ("access", "export") else [about, "access", "export"]
    return {
        f"{value.source} {value.about} {value.value}"
        for value in stated
        if not value.withholds and value.about in relevant
    }
