"""Reads the variant of ISO 2709 that CDS/ISIS and related systems, such as IRBIS, export.

They put ^ before a subfield. Their export also ends each field and record with #, breaks its
lines after 80 bytes, and has zeros for the leader's codes.
"""

import re
from collections.abc import Iterator

from unimarc_edm.common.errors import RecordError
from unimarc_edm.common.findings import Finding, finding
from unimarc_edm.common.messages import tr
from unimarc_edm.marc.charsets.detection import Detector
from unimarc_edm.marc.containers.stream import Stream, Window
from unimarc_edm.marc.entry import TOO_LARGE, Entry, Parsed, Raw
from unimarc_edm.marc.record import DELIMITER, FieldRow, is_control

# A leader with its first directory entry: 002370000000000730004500 and 200003400000.
_LEADER = rb"\d{5}[\w ]{7}\d{5}[\w ]{3}45[\w ]{2}\w{3}\d{9}"
# The start of a file up to the # that ends the directory, and the # before the next leader.
_FIRST_RECORD = re.compile(rb"\s*" + _LEADER + rb"[\w\r\n]*#")
_END_OF_RECORD = re.compile(rb"#(?=[\r\n]*" + _LEADER + rb")")
_ENTRY = re.compile(rb"(\w{3})(\d{4})(\d{5})")  # A field's tag, length and start.
_CARET = re.compile(r"\^([A-Za-z0-9])")  # ^a
_FIRST_CARET = re.compile(r"(?:[\d #_|]{2})?\^[A-Za-z0-9]")  # 1#^a, or ^a alone
_BETWEEN_FIELDS = b"\x1e"  # The field terminator of ISO 2709, which no text has.
_PADDING = b"# \x1a\x00"  # With the mark by which DOS ends a file.
_LEADER_SIZE = 24
_ENTRY_SIZE = 12
_IRBIS_TAGS = frozenset({"903", "907", "920", "951"})  # Id, cataloguer, worksheet and link.


def recognises(head: bytes) -> bool:
    """Whether a file that starts so is an export with # for its terminators."""
    return bool(_FIRST_RECORD.match(head))


def split(stream: Stream) -> Iterator[Entry]:
    """An entry for each record. A # may be text, so a record ends where a leader follows one."""
    window = Window(stream)
    while window.data or window.grow():
        end = window.find(_END_OF_RECORD)
        # The line break after the record before is still in the window.
        line = window.line + 1 if window.data.startswith((b"\r\n", b"\n")) else window.line
        where = stream.at_line(line)
        if end is None and window.is_full:
            window.skip_to(_END_OF_RECORD)
            window.take(len("#"))
            yield Entry(where, TOO_LARGE)
        else:
            data = window.take(len(window.data) if end is None else end + len("#"))
            yield Entry(where, Raw(data, parse, stream.detector))


def parse(data: bytes, detector: Detector, findings: list[Finding]) -> Parsed:
    """The leader and rows of one record, found by its directory, or `RecordError`."""
    head, _, body = data.translate(None, b"\r\n").lstrip().partition(b"#")
    entries = _ENTRY.findall(head[_LEADER_SIZE:])
    if _LEADER_SIZE + _ENTRY_SIZE * len(entries) != len(head):
        raise RecordError(tr("its directory is damaged"))
    fields = [body[int(start) : int(start) + int(length)] for _, length, start in entries]
    for (tag, length, _), field in zip(entries, fields, strict=True):
        if len(field) != int(length) or not field.endswith(b"#") or _BETWEEN_FIELDS in field:
            raise RecordError(
                tr("its directory and its data disagree at field {tag}", tag=tag.decode())
            )
    size = sum(map(len, fields))
    if size > len(body) or body[size:].strip(_PADDING):
        raise RecordError(tr("its directory and its data disagree in length"))
    # The fields are decoded together, so that the character set is told from all of them.
    text, charset = detector.decode(_BETWEEN_FIELDS.join(field[:-1] for field in fields), findings)
    rows = list(zip((tag.decode() for tag, *_ in entries), text.split("\x1e"), strict=False))
    leader = head[:_LEADER_SIZE].decode("latin-1")
    if leader[5:8].isdigit():  # Zeros for status, type and level: keep only the two numbers.
        leader = f"{leader[:5]}     22{leader[12:17]}   450 "
    return Parsed(leader, without_carets(rows, findings), charset)


def without_carets(rows: list[FieldRow], findings: list[Finding]) -> list[FieldRow]:
    """The rows with a subfield delimiter for each ^.

    A database with no indicators, and with tags of IRBIS or no title in 200, is not UNIMARC. It
    gives no rows, and a finding.
    """
    field_starts = [found[0] for _, text in rows if (found := _FIRST_CARET.match(text))]
    if not field_starts:
        return rows
    tags = {tag for tag, _ in rows}
    has_indicators = any(len(start) > 2 for start in field_starts)
    if not has_indicators and (tags & _IRBIS_TAGS or "200" not in tags):
        findings.append(finding("other-format", "IRBIS" if tags & _IRBIS_TAGS else "CDS/ISIS"))
        return []
    return [(tag, text if is_control(tag) else _delimited(text)) for tag, text in rows]


def _delimited(text: str) -> str:
    text = _CARET.sub(lambda found: DELIMITER + found[1].lower(), text)
    return f"  {text}" if text.startswith(DELIMITER) else text
