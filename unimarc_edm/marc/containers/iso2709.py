"""ISO 2709, the exchange format. Terminators frame a record; its lengths only confirm them."""

import re
import struct
from collections.abc import Iterator
from itertools import pairwise

from unimarc_edm.common.errors import RecordError
from unimarc_edm.common.findings import Finding, finding
from unimarc_edm.common.messages import phrase, tr
from unimarc_edm.marc.charsets.detection import Detector
from unimarc_edm.marc.containers.isis import without_carets
from unimarc_edm.marc.containers.stream import Stream
from unimarc_edm.marc.entry import TOO_LARGE, Entry, Parsed, Raw
from unimarc_edm.marc.odd_codes import has_proper_tag
from unimarc_edm.marc.record import DELIMITER, FieldRow

_END_OF_RECORD = b"\x1d"
_END_OF_FIELD = b"\x1e"
_PADDING = b" ^#\t\r\n\x00\x1a\xef\xbb\xbf"
_RECORD_ENDING = re.compile(b"(\x1d)")
_SIGNATURE = re.compile(
    rb"\d{9}\x1e[^\x1d]*?\x1e"  # The end of a directory, and a field.
    rb"|22\d{5}.{3}45..\x1e"  # The end of a leader that has no directory.
    rb"|\A\d{5}[a-z]{2}...22\d{5}[^\r\n]{8}",  # A leader that has no line to itself.
    re.S,
)
_LEADER = re.compile(rb"(?=[ \d]{4}\d[a-z ].{4}[2 ]{2}(\d{5}))", re.S)  # 00714nam  2200205
# A directory has an entry for each field, with its tag, length and start: 200 0031 00077.
_DIRECTORY = re.compile(r"(?:[!-~]{3}[ \d]{9})*", re.A)
_ENTRY = re.compile(r"[ -~]{3}[ 0-9]{9}")
_LONGEST_RECORD = 99_999
_LONGEST_FIELD = 9_999
_Piece = tuple[int, bytes | None]  # Its offset, and its bytes unless they are too many.


def recognises(head: bytes) -> bool:
    """Whether a file that starts so is ISO 2709, even if its first record is damaged."""
    return bool(_SIGNATURE.search(head))


def split(stream: Stream) -> Iterator[Entry]:
    """An entry for each record."""
    for offset, data in _frames(stream):
        where = tr("{file}, byte {offset}", file=stream.name, offset=offset)
        yield Entry(where, TOO_LARGE if data is None else Raw(data, parse, stream.detector))


def _frames(stream: Stream) -> Iterator[_Piece]:
    """The offset and bytes of each record."""
    for offset, piece in _rejoined(stream.pieces(_RECORD_ENDING)):
        if piece is None or _is_as_its_leader_says(piece):
            yield offset, piece
            continue
        if unwrapped := _unwrapped(piece):
            yield offset + len(piece) - len(piece.lstrip(b"\r\n")), unwrapped
            continue
        # Padding, a wrong length, or a record that lost its end and runs into the next.
        starts = [0, *_leader_positions(piece), len(piece)]
        for start, end in pairwise(starts):
            part = piece[start:end]
            if part.strip(_PADDING + _END_OF_RECORD):
                padding = _padding_before(part)
                yield offset + start + padding, part[padding:]


def _is_as_its_leader_says(data: bytes) -> bool:
    """Whether a record has the length and the base address that its leader gives."""
    base = int(data[12:17]) if data[12:17].isdigit() else 0
    return _stated_length(data) == len(data) and data.find(_END_OF_FIELD) + 1 == base


def _rejoined(pieces: Iterator[_Piece]) -> Iterator[_Piece]:
    """The pieces, but as one where a record's length shows that a terminator in it is a stray."""
    held: list[tuple[int, bytes]] = []
    missing = 0
    for offset, piece in pieces:
        if held:
            if piece is not None and len(piece) <= missing and not _LEADER.match(piece):
                held.append((offset, piece))
                missing -= len(piece)
                if not missing:
                    yield held[0][0], b"".join(part for _, part in held)
                    held = []
                continue
            yield from held
            held = []
        if piece is not None and not piece.endswith(b"\x1e\x1d"):
            record = piece.lstrip(b"\r\n")
            if (missing := _stated_length(record) - len(record)) > 0:
                held = [(offset + len(piece) - len(record), record)]
                continue
        yield offset, piece
    yield from held


def _unwrapped(piece: bytes) -> bytes | None:
    """A record without the line ends that were put in it, if its leader does not count them."""
    record = piece.lstrip(b"\r\n")
    joined = record.translate(None, b"\r\n")
    is_counted = _stated_length(joined) == len(record)
    is_in_directory = joined.find(_END_OF_FIELD) != record.find(_END_OF_FIELD)
    if is_counted or _stated_length(joined) != len(joined):
        return joined if is_in_directory and _LEADER.match(joined) else None
    return joined


def _leader_positions(piece: bytes) -> Iterator[int]:
    """Where a leader stands: its base address points at the end of a directory."""
    for found in _LEADER.finditer(piece, 1):
        start, base = found.start(), int(found[1])
        if base % 12 == 1 and piece[start + base - 1 : start + base] == _END_OF_FIELD and base > 24:
            directory = piece[start + 24 : start + base - 1].decode("latin-1")
            # Digits inside a directory can look like the start of a leader, but not like all of it.
            if not piece[start : start + 24].isdigit() and _DIRECTORY.fullmatch(directory):
                yield start


def _padding_before(part: bytes) -> int:
    """How much to skip. Spaces that fill out a leader's length belong to the record."""
    padding = len(part) - len(part.lstrip(_PADDING))
    missing = (padding - part.find(_END_OF_FIELD)) % 12  # For a whole leader and whole entries.
    if missing <= 5 and part[:padding].endswith(b" " * missing):
        return padding - missing
    return padding


def _stated_length(data: bytes) -> int:
    return int(digits) if (digits := data[:5].strip()).isdigit() else 0


def parse(data: bytes, detector: Detector, findings: list[Finding]) -> Parsed:
    """The leader and rows of one record, or `RecordError`."""
    head, _, body = data.partition(_END_OF_FIELD)
    if len(head) < 20 or len(head) == len(data):
        raise RecordError(
            tr("it is cut short, or is no record: it has no whole leader and directory")
        )
    tags = _tags_if_usual(head[24:])
    if tags and body.endswith(b"\x1e\x1d") and body.count(_END_OF_FIELD) == len(tags):
        leader, body = head[:24].decode("latin-1"), body[:-2]
    else:
        leader, entries = _directory(head.decode("latin-1"), len(data))
        tags = [entry[:3] for entry in entries]
        starts = [entry[7:] for entry in entries]
        is_in_order = starts == sorted(starts) or len(data) > _LONGEST_RECORD
        body = _END_OF_FIELD.join(_unusual_fields(entries, body, is_in_order, findings))
    if _END_OF_RECORD in body:
        findings.append(finding("control-characters"))
        body = body.replace(_END_OF_RECORD, b"")
    _check_framing(data, findings)
    text, charset = detector.decode(body, findings)
    texts = text.split("\x1e") if tags else []
    if len(texts) != len(tags):
        raise RecordError(
            tr("its field terminators are not readable as {charset}", charset=detector.forced)
        )
    rows = list(zip(tags, texts, strict=True))
    if not head[24:].isalnum():  # Only then can a tag be odd.
        rows = [row for row in rows if has_proper_tag(row[0], findings)]
    return Parsed(leader, rows if DELIMITER in text else without_carets(rows, findings), charset)


def _tags_if_usual(directory: bytes) -> list[str]:
    """The tags of a directory that has only digits and lists its fields in order; else none.

    Nearly every directory is such, and is read here several times as fast as by `_directory`.
    """
    count, rest = divmod(len(directory), 12)
    if rest or not directory.isdigit():
        return []
    parts = struct.unpack("3s4x5s" * count, directory)  # A tag, a length to skip, and a start.
    tags, starts = parts[::2], list(parts[1::2])
    return b" ".join(tags).decode().split() if starts == sorted(starts) else []


def _check_framing(data: bytes, findings: list[Finding]) -> None:
    if not data.endswith(_END_OF_RECORD):
        findings.append(finding("framing", phrase("its record terminator is missing")))
    elif (stated := _stated_length(data)) != len(data):
        fault = phrase(
            "its leader says {stated} bytes, but it has {actual}", stated=stated, actual=len(data)
        )
        findings.append(finding("framing", fault))


def _unusual_fields(
    entries: list[str], body: bytes, is_in_order: bool, findings: list[Finding]
) -> list[bytes]:
    """The fields of a record that is not simply a field for each entry, in order, then its end."""
    is_closed = body.endswith(_END_OF_RECORD)
    body = body[:-1] if is_closed else body.rstrip(_PADDING)
    fields = body.split(_END_OF_FIELD)
    if not is_closed or not fields[-1].strip(_PADDING):
        fields.pop()
    if not is_closed and len(fields) < len(entries):
        read, count = len(fields), len(entries)
        raise RecordError(
            tr("it is cut short, after {read} of its {count} fields", read=read, count=count)
        )
    if is_in_order and len(fields) == len(entries):
        return fields
    return _fields_by_directory(entries, body, findings)


def _directory(head: str, size: int) -> tuple[str, list[str]]:
    """The leader and the directory's entries, counted from the end: a leader may be short."""
    leader_size = 18 + (len(head) - 18) % 12
    leader, directory = head[:leader_size], head[leader_size:]
    if size > _LONGEST_RECORD and (entries := _widened_entries(head[24:])):
        return head[:24], entries
    entries = _ENTRY.findall(directory)
    if len(entries) * 12 != len(directory):
        raise RecordError(tr("its directory is damaged"))
    if leader_size > 24:  # A letter outside ASCII took more than one byte.
        leader = leader.encode("latin-1").decode("utf-8", "replace")
    return leader, entries


def _widened_entries(directory: str) -> list[str] | None:
    """Entries of an overlong record whose writer let the offsets grow to six digits and more."""
    entries, at, offset = [], 0, 0
    while at < len(directory):
        start = f"{offset:05}"
        # A field's length may have outgrown its four digits too.
        end = directory.find(start, at + 7, at + 9 + len(start))
        if end < 0 or not (length := directory[at + 3 : end]).isdecimal():
            return None
        entries.append(directory[at : end + len(start)])
        at, offset = end + len(start), offset + int(length)
    return entries


def _fields_by_directory(entries: list[str], body: bytes, findings: list[Finding]) -> list[bytes]:
    """Fields out of order or apart, as the standard allows, or with a stray terminator inside."""
    fields, size = [], 0
    for entry in entries:
        length, start = (int(digits.replace(" ", "0")) for digits in (entry[3:7], entry[7:]))
        field = body[start : start + length]
        is_after_a_field = start == 0 or body[start - 1 : start] == _END_OF_FIELD
        if not is_after_a_field or len(field) != length or not field.endswith(_END_OF_FIELD):
            raise RecordError(
                tr("its directory and its data disagree at field {tag}", tag=entry[:3])
            )
        if _END_OF_FIELD in field[:-1]:
            findings.append(finding("control-characters", field=entry[:3]))
        fields.append(field[:-1].replace(_END_OF_FIELD, b""))
        size += length
    if size > len(body):
        raise RecordError(tr("its directory names the same data more than once"))
    return fields


def serialize(leader: str, rows: list[FieldRow]) -> bytes:
    """One record in UTF-8, or `RecordError` if the format cannot hold it."""
    directory, body = bytearray(), bytearray()
    for tag, text in rows:
        field = text.encode() + _END_OF_FIELD
        if len(field) > _LONGEST_FIELD:
            raise RecordError(_too_long(f"field {tag}", len(field), _LONGEST_FIELD))
        directory += f"{tag}{len(field):04}{len(body):05}".encode()
        body += field
    base = 24 + len(directory) + 1
    if (size := base + len(body) + 1) > _LONGEST_RECORD:
        raise RecordError(_too_long("it", size, _LONGEST_RECORD))
    head = f"{size:05}{leader[5:10]}22{base:05}{leader[17:20]}450{leader[23]}".encode()
    return head + directory + _END_OF_FIELD + body + _END_OF_RECORD


def _too_long(what: str, size: int, limit: int) -> str:
    sizes = f"{size:,} bytes; the limit is {limit:,}"
    return f"{what} is too long for ISO 2709 ({sizes}). Write .xml instead"
