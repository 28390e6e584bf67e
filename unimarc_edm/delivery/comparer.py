"""Compares a run with the earlier delivery, and stops an update that would lose too much.

Europeana takes down every record that the latest delivery lacks.
"""

from pathlib import Path

from unimarc_edm.common.errors import InputError
from unimarc_edm.common.findings import Finding, finding
from unimarc_edm.common.messages import tr
from unimarc_edm.common.tally import abridged
from unimarc_edm.delivery.earlier import EarlierDelivery
from unimarc_edm.delivery.ids_from_003 import FilesWithIdsFrom003
from unimarc_edm.edm.ids import file_name, stem_of
from unimarc_edm.results.changes import Changes, removal_lines
from unimarc_edm.results.outcome import Change, Identity, Outcome

ABSENCES = ("not-in-input", "base-uri-changed", "id-changed")  # No input record has such an id.
# Why a record that an earlier release sent may now be withheld.
_AFTER_UPGRADE = ("only-related-links", "only-thumbnail", "only-internal-links")
_ALLOWED_PERCENT = 5
_MOST_NAMED = 200


class Comparer:
    """Matches a run's records with the earlier files. Show it each outcome, and then close it."""

    def __init__(self, earlier: EarlierDelivery) -> None:
        self._earlier = earlier
        self._unmatched = dict.fromkeys(earlier.checksums)  # Files, with no record so far.
        self._new: dict[str, None] = {}
        self._changed: list[str] = []
        self._new_001s: dict[str, str] = {}  # By the name of their file, and by its stem.
        self._left_out: dict[str, tuple[Finding, bool]] = {}  # Why, and if it is withdrawn.
        self._from_003 = FilesWithIdsFrom003(earlier)
        self._withdrawn: dict[str, Finding] = {}
        self.lost: dict[str, Finding] = {}  # Once closed: the removals that nobody asked for.

    def see(self, outcome: Outcome) -> None:
        """Note in the outcome how it changes the delivery."""
        if (identity := outcome.identity) is None:
            return
        if outcome.status == "converted":
            outcome.change = self._delivered(identity, outcome.id or "")
            return
        for name in self._earlier_files(identity, outcome.is_withdrawn):
            outcome.change = "removed"
            if outcome.is_withdrawn or name not in self._left_out:
                self._left_out[name] = outcome.findings[0], outcome.is_withdrawn

    def _earlier_files(self, identity: Identity, is_withdrawn: bool) -> list[str]:
        """The files that a record which is left out may have had. The surest sign decides."""
        names = self._from_003.with_id(identity.cho)
        if not names:
            names = [name for name in identity.file_names if name in self._unmatched][:1]
        if not names and is_withdrawn:
            names = self._from_003.with_001(identity)
        return [name for name in names if name in self._unmatched]

    def _delivered(self, identity: Identity, record_id: str) -> Change:
        name = identity.file_names[0]
        if name in self._unmatched:
            if self._earlier.checksums[name] == identity.checksum:
                del self._unmatched[name]
                return "unchanged"
            if self._earlier.cho(name) in (identity.cho, None):
                del self._unmatched[name]
                self._changed.append(identity.cho)
                return "changed"
        self._new[identity.cho] = None
        self._new_001s[name] = self._new_001s[stem_of(name)] = record_id
        return "new"

    def close(self) -> Changes:
        """What changed. Each earlier file that met no converted record is a removal."""
        for name in self._unmatched:
            cho = self._earlier.cho(name) or name
            if cho in self._new:  # Only its file has another name.
                del self._new[cho]
                self._changed.append(cho)
                continue
            reason, is_withdrawn = self._left_out.get(name) or (self._why_absent(name, cho), False)
            if is_withdrawn:
                self._withdrawn[cho] = reason
            else:
                self.lost[cho] = reason
        return Changes([*self._new], self._changed, self.lost | self._withdrawn)

    def _why_absent(self, name: str, cho: str) -> Finding:
        """Why no record has this file's id: it has left the input, or its 001 has a new id."""
        record_id = self._new_001s.get(name) or self._new_001s.get(stem_of(name), "")
        by_001 = file_name(record_id, record_id)
        if not record_id or name not in (by_001, file_name(record_id, cho)):
            return finding("not-in-input")
        # With a base_uri, a file is named by its 001 alone.
        has_base_uri = name == by_001 or by_001 in self._new_001s
        return finding("base-uri-changed" if has_base_uri else "id-changed")

    def guard(self, target: Path, max_removals: int | None) -> None:
        """Raise if more records are lost than are allowed to be."""
        count = len(self._earlier.checksums)
        allowed = count * _ALLOWED_PERCENT // 100 if max_removals is None else max_removals
        if len(self.lost) <= allowed:
            return
        lines = [
            tr(
                "{target} would lose {lost:,} of its {count:,} records, and at most "
                "{allowed:,} may go. Nothing was written.",
                target=target,
                lost=len(self.lost),
                count=count,
                allowed=allowed,
            ),
            *removal_lines(self.lost),
            tr("If that is what you mean, add --max-removals {lost}.", lost=len(self.lost)),
        ]
        if any(reason.code in _AFTER_UPGRADE for reason in self.lost.values()):
            lines.append(tr("If an earlier release wrote this delivery, see docs/upgrading.md."))
        if self._withdrawn:
            named = [f"  {cho}: {why.cause}" for cho, why in self._withdrawn.items()]
            lines += [
                tr("These records are withdrawn, but are still in the delivery:"),
                *abridged(named, _MOST_NAMED),
            ]
        raise InputError(*lines)
