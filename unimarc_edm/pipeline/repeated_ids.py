"""Decides between the records of one run that have the same id at Europeana."""

from unimarc_edm.common.errors import InputError
from unimarc_edm.common.findings import Finding, finding
from unimarc_edm.common.messages import tr
from unimarc_edm.common.strings import quoted
from unimarc_edm.common.tally import abridged
from unimarc_edm.results.outcome import Outcome

_MOST_LISTED = 20


class RepeatedIds:
    """Of records with one id, one that withholds the work wins, or else the first that converts.

    A converted record is written at once, so a later copy that is withheld cannot undo that.
    `copies_sent` lists such records, and `refuse_copies_sent` then stops the run.
    """

    def __init__(self) -> None:
        self.copies_sent: list[Finding] = []
        # By id, the position and 001 of the converted record, as one text to save memory.
        self._converted: dict[str, str] = {}
        self._withholding: dict[str, int] = {}  # By id, the position of the first such record.

    def check(self, position: int, outcome: Outcome) -> None:
        """Withhold or reject the record, if an earlier one with its id calls for that."""
        if not (key := outcome.europeana_id):
            return
        if outcome.is_withdrawn or any(value.withholds for value in outcome.stated):
            self._withholding.setdefault(key, position)
            if key in self._converted:
                self.copies_sent.append(finding("earlier-copy-sent", self._converted_copy(key)))
        elif key in self._withholding and outcome.status != "withheld":
            detail = tr("record {position}", position=self._withholding[key])
            outcome.withhold([finding("copy-withheld", detail)])
        elif outcome.status == "converted" and key in self._converted:
            outcome.reject(finding("duplicate-id", self._converted_copy(key)))
        elif outcome.status == "converted":
            self._converted[key] = f"{position} {outcome.id or key}"

    def refuse_copies_sent(self) -> None:
        """Raise if a record was converted before another with its id withheld the work."""
        if self.copies_sent:
            raise InputError(
                tr(
                    "These records were converted, but a later record with the same id is "
                    "withheld, so nothing was written. Keep one of each pair, or give them ids of "
                    "their own, or choose Interno for the id in the status sheet:"
                ),
                *abridged([f"  {found.particulars}" for found in self.copies_sent], _MOST_LISTED),
            )

    def _converted_copy(self, key: str) -> str:
        position, _, record_id = self._converted[key].partition(" ")
        return tr("record {position}, {id}", position=position, id=quoted(record_id))
