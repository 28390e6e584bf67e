"""One record of an input, framed but not yet decoded, so that a worker can do the rest."""

import re
from collections.abc import Callable
from operator import itemgetter
from typing import NamedTuple

import pymarc

from unimarc_edm.common import limits
from unimarc_edm.common.data import table
from unimarc_edm.common.errors import RecordError
from unimarc_edm.common.findings import Finding, finding
from unimarc_edm.common.messages import Phrase, phrase
from unimarc_edm.marc.charsets.decoding import UNREADABLE
from unimarc_edm.marc.charsets.detection import Detector, around_lost_letter
from unimarc_edm.marc.charsets.repair import repair_for
from unimarc_edm.marc.coded import CHARSETS_AT, GENERAL_DATA_SIZE, charset_position, general_text
from unimarc_edm.marc.odd_codes import UNUSUAL_CODE, mend_codes
from unimarc_edm.marc.record import DELIMITER, FieldRow, Record, build

CUT_SHORT = phrase("the file is cut short here, so records may be missing")
TOO_LARGE = phrase(
    "it is larger than the limit of {limit} MB", limit=limits.RECORD_BYTES // limits.MEGABYTE
)
# In COMARC, 001 holds what UNIMARC has in its leader, a letter in each subfield: $an$ba$cm
_COMARC_001 = re.compile(r"..(?:\x1f.[^\x1f]*)*\x1f[abc][a-z]\x1f[bcd][a-z\d](?:\x1f|$)")


class Parsed(NamedTuple):
    """What a container finds in one record's bytes."""

    leader: str
    rows: list[FieldRow]
    charset: str | None  # The set that was detected, if one had to be.


class Raw(NamedTuple):
    """A record's bytes, with the function that takes them apart or raises `RecordError`."""

    data: bytes
    parse: Callable[[bytes, Detector, list[Finding]], Parsed]
    detector: Detector


class Entry(NamedTuple):
    """One record of an input, or the reason why it cannot be read, with its place."""

    where: str  # The file, and the byte or line.
    content: Raw | pymarc.Record | str | Phrase  # A text says why there is no record.
    oai_identifier: str = ""  # From the header of a harvested record.

    def record(self) -> pymarc.Record:
        """The record, or `RecordError`."""
        if isinstance(self.content, pymarc.Record):
            return self.content
        if isinstance(self.content, str | Phrase):
            raise RecordError(f"{self.where}: {self.content}")
        try:
            return _decode(self.content)
        except RecordError as error:
            raise RecordError(f"{self.where}: {error}") from None


def _decode(raw: Raw) -> Record:
    """Parse a record's bytes, repair garbled text and odd subfield codes, and build the record."""
    findings: list[Finding] = []
    leader, rows, charset = raw.parse(raw.data, raw.detector, findings)
    if _is_comarc(rows):
        findings.append(finding("other-format", "COMARC"))
    if findings and findings[-1].code == "other-format":  # Its fields mean something else.
        return Record(" " * 24, [], findings[-1:])
    whole = "\x1e".join(map(itemgetter(1), rows))
    if not raw.detector.forced and (mend := repair_for(whole, findings)):
        rows = [(tag, mend(text)) for tag, text in rows]
        whole = "\x1e".join(map(itemgetter(1), rows))
    if UNREADABLE in whole:
        note_lost_letters(rows, findings)
    if UNUSUAL_CODE.search(whole):
        rows = mend_codes(rows, findings)
    record = build(leader, rows, findings)
    if charset and not _declares(record, charset):
        if charset == "utf-8":
            record.findings.append(finding("charset-utf8"))
        else:
            record.findings.append(finding("charset-detected", charset))
    return record


def note_lost_letters(rows: list[FieldRow], findings: list[Finding]) -> None:
    """Add the findings for U+FFFD in a record, whether a letter was lost here or before."""
    codes = {found.code for found in findings}
    lost = [(tag, text) for tag, text in rows if UNREADABLE in text]
    if "charset-doubt" in codes:  # The record is rejected already, and was not decoded.
        return
    if lost and "bad-bytes" not in codes:
        tag, text = lost[0]
        findings.append(finding("bad-bytes", around_lost_letter(text), tag))
    if lost or "bad-bytes" in codes:
        findings.append(finding("letters-lost"))


def _is_comarc(rows: list[FieldRow]) -> bool:
    """Whether these are the fields of COMARC, which looks like UNIMARC but differs in meaning."""
    for tag, text in rows:
        if tag == "001":
            return DELIMITER in text and bool(_COMARC_001.match(text))
    return False


def _declares(record: Record, charset: str) -> bool:
    """Whether field 100 names this set."""
    text = general_text(record)
    # Nearly always 100 $a is whole, and need not be searched for the place of its codes.
    is_whole = len(text) == GENERAL_DATA_SIZE and text[9:11].isdigit()  # A year starts at 9.
    start = CHARSETS_AT if is_whole else charset_position(record)
    if start is None:
        return False
    codes, names = text[start : start + 4], table("charsets")["declared"]
    return charset in (names.get(codes[:2]), names.get(codes[2:]))
