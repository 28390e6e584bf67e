"""The formats with a field on each line: MarcEdit's .mrk, yaz's and its like, Aleph sequential."""

import codecs
import re
from collections.abc import Callable, Iterator
from typing import NamedTuple

from unimarc_edm.common import limits
from unimarc_edm.common.data import table
from unimarc_edm.common.errors import RecordError
from unimarc_edm.common.findings import Finding, finding
from unimarc_edm.common.messages import tr
from unimarc_edm.common.strings import quoted
from unimarc_edm.marc.charsets.detection import Detector
from unimarc_edm.marc.containers.dollars import delimited
from unimarc_edm.marc.containers.stream import Stream
from unimarc_edm.marc.entry import TOO_LARGE, Entry, Parsed, Raw
from unimarc_edm.marc.record import DELIMITER, Row, is_control

_LEADER_TAGS = ("LDR", "000")
_MNEMONICS: dict[str, str] = table("charsets")["mnemonics"]
_ACCENT_FIRST = re.compile(r"(\{(?:grave|acute|circ|tilde|uml|cedil)\})([A-Za-z])")
_ESCAPES = {character: f"{{{name}}}" for name, character in _MNEMONICS.items()}
_MNEMONIC = re.compile(
    rf"\{{(?:({'|'.join(_MNEMONICS)})|U\+((?![Dd][89A-Fa-f])[0-9A-Fa-f]{{4}}))\}}"
)
_NEEDS_ESCAPE = re.compile("[$\\\\{}\x00-\x1e\x85\u2028\u2029]")
_MRK_LINE = re.compile(r"=([0-9A-Za-z]{3})(?: {1,2}(.*))?", re.S)
_YAZ_LINE = re.compile(r"([0-9A-Za-z]{3})(?: (.*))?", re.S)
_YAZ_LEADER = r"[\d ]{5}[a-z ][a-z ]...22[\d ]{5}.{3,7}"
# A catalogue's display has its own word for the leader, and may squeeze or mark its blanks.
_LABELLED_LEADER = (
    r"(?!\d{3})[^\d$=]{1,40}?[ \t:=]+([\d*#^-]{5}[a-z]{2}[^$]{0,3}?22[\d*#^ -]{5}[^$]{0,7}?)[\t]*"
)
_YAZ_SUBFIELD = re.compile(r"(?:^| )\$(\S)(?: |$)")
_LEADER_IN_MID_LINE = re.compile(rb"(?:=LDR  )?\d{5}[a-z]{2}...22\d{5}.{3}45.{0,2}$")
_LABEL = re.compile(rb"=000  |LDR |000 |\d{9} LDR|" + _LABELLED_LEADER.encode() + rb"$")
_FIXED_SPACE = "\xa0".encode()
_BLANK = b" \t\r\n\x1a\x00"
_CUT = b"=\0"
_LIKE_A_FIELD = re.compile(r"=|.{0,18}\$|.?\d{5}")
_ALEPH_LINE = re.compile(r"\d{9} ([0-9A-Za-z]{3})(..) \w(?: (.*))?", re.S)


def _mrk_row(line: str, findings: list[Finding]) -> Row | None:
    if not (found := _MRK_LINE.fullmatch(line)):
        return None
    tag, text = found[1], found[2] or ""
    is_plain = is_control(tag) or tag in _LEADER_TAGS
    text = text.replace("\\", " ") if is_plain else delimited(tag, text, findings)
    text = _ACCENT_FIRST.sub(r"\2\1", text)
    return tag, _MNEMONIC.sub(lambda name: _MNEMONICS.get(name[1]) or chr(int(name[2], 16)), text)


def _yaz_row(line: str, findings: list[Finding]) -> Row | None:
    if re.fullmatch(_YAZ_LEADER, line):
        return "LDR", line
    if labelled := re.fullmatch(_LABELLED_LEADER, line):
        return "LDR", labelled[1]
    if not (found := _YAZ_LINE.fullmatch(line)):
        return None
    tag, text = found[1], found[2] or ""
    if is_control(tag) or tag in _LEADER_TAGS:
        return tag, text
    if not tag.isdigit() and "$" not in text:  # A line of prose that starts with a short word.
        return None
    if _YAZ_SUBFIELD.match(text[2:]):
        return tag, text[:2] + _YAZ_SUBFIELD.sub(DELIMITER + r"\1", text[2:])
    return tag, text[:2] + delimited(tag, text[2:], findings).replace(f" {DELIMITER}", DELIMITER)


def _aleph_row(line: str, _findings: list[Finding]) -> Row | None:
    if not (found := _ALEPH_LINE.fullmatch(line)):
        return None
    tag, indicators, text = found[1], found[2], found[3] or ""
    if is_control(tag) or tag in _LEADER_TAGS:
        return tag, text.replace("^", " ")
    if tag.startswith("1"):  # Coded data has ^ for a blank.
        text = text.replace("^", " ")
    return tag, indicators + (text if text.startswith("$$") else "$$a" + text).replace(
        "$$", DELIMITER
    )


class Dialect(NamedTuple):
    """How to know a format, where its records start, and how to read one of its lines."""

    signature: re.Pattern[bytes]
    leader: re.Pattern[bytes] | None  # None: a record starts where the line's number changes.
    row: Callable[[str, list[Finding]], Row | None]

    def recognises(self, head: bytes) -> bool:
        """Whether a file that starts so is in this format."""
        return bool(self.signature.search(head.replace(b"\r", b"\n").replace(_FIXED_SPACE, b" ")))

    def split(self, stream: Stream) -> Iterator[Entry]:
        """An entry for each record."""
        for number, lines in self._groups(stream):
            content = Raw(b"\n".join(lines), self.parse, stream.detector) if lines else TOO_LARGE
            yield Entry(tr("{file}, line {line}", file=stream.name, line=number), content)

    def _groups(self, stream: Stream) -> Iterator[tuple[int, list[bytes]]]:
        """The lines of each record, or no lines for one that is too large."""
        lines: list[bytes] = []
        first = size = 0
        previous, has_leader, has_id = b"", False, False
        for number, line, follows_gap in _lines(stream):
            if self.leader is None:
                starts = line[:9] != previous[:9] and line[:9].isdigit() and line[9:10] == b" "
            else:
                is_leader, is_id = bool(self.leader.match(line)), _tag(line) == b"001"
                # An empty line inside a record must not part it from the fields that withhold it.
                starts = (
                    (is_leader and (has_leader or follows_gap or not _tag(previous).isdigit()))
                    or (follows_gap and _opens_record(line, previous))
                    or (is_id and has_id and _tag(previous) != b"001")
                )
                has_leader = is_leader or (has_leader and not starts)
                has_id = is_id or (has_id and not starts)
            if starts and size:
                yield first, lines
                lines, size = [], 0
            first, size, previous = first if size else number, size + len(line), line
            if size > limits.RECORD_BYTES:
                lines.clear()
            else:
                lines.append(line)
        if size:
            yield first, lines

    def parse(self, data: bytes, detector: Detector, findings: list[Finding]) -> Parsed:
        """Take one record's lines apart."""
        text, charset = detector.decode(data, findings)
        leader = ""
        rows: list[Row] = []
        for line in self._unwrapped(text.split("\n"), findings):
            if line == _CUT.decode():
                raise RecordError(
                    tr("it is cut short: the next record starts in the middle of a line")
                )
            if (row := self.row(line, findings)) is None:
                raise RecordError(
                    tr("the line that starts {start} is no field", start=quoted(line[:12]))
                )
            if row[0] in _LEADER_TAGS:
                leader = row[1]
            else:
                rows.append(row)
        return Parsed(leader, rows, charset)

    def _unwrapped(self, lines: list[str], findings: list[Finding]) -> list[str]:
        """The lines, with text that an editor wrapped put back on the line of its field."""
        fields: list[list[str]] = []
        for line in lines:
            if len(fields) > 1 and not _LIKE_A_FIELD.match(line) and self.row(line, []) is None:
                findings.append(finding("line-joined"))
                fields[-1].append(line.strip())
            else:
                fields.append([line])
        return [" ".join(parts) for parts in fields]


def _tag(line: bytes) -> bytes:
    return line.removeprefix(b"=")[:3]


def _opens_record(line: bytes, previous: bytes) -> bool:
    """Whether a line after a gap does not simply go on with a later field."""
    tag, before = _tag(line), _tag(previous)
    return not tag.isdigit() or (before.isdigit() and tag < before and tag < b"300")


def _filled_lines(stream: Stream) -> Iterator[tuple[int, bytes, bool]]:
    """Each line that has content, with its number and whether an empty line came before it."""
    end = b"\r" if b"\r" in stream.head and b"\n" not in stream.head else b"\n"
    # Empty lines go with the line before them, so that millions of them cost next to nothing.
    ending = re.compile(b"(%b(?:[%b]*%b)?)" % (end, _BLANK, end))
    number, follows_gap = 1, False
    for _, piece in stream.pieces(ending):
        if piece is None:
            piece = b"?" * (limits.RECORD_BYTES + 1) + end
        line, _, empty_lines = piece.removeprefix(codecs.BOM_UTF8).partition(end)
        is_filled = bool(line.strip(_BLANK))
        if is_filled:
            yield number, line.rstrip(b"\r\n"), follows_gap
        number += piece.count(end)
        follows_gap = bool(empty_lines) or not is_filled


def _lines(stream: Stream) -> Iterator[tuple[int, bytes, bool]]:
    """As `_filled_lines`, without remarks, and with a leader in mid-line on a line of its own."""
    follows_gap = False
    for number, line, follows_empty_line in _filled_lines(stream):
        follows_gap = follows_gap or follows_empty_line
        if _FIXED_SPACE in line and not line.startswith(b"="):  # It was copied from a web page.
            start, dollar, rest = line.partition(b"$")
            plain = start.replace(_FIXED_SPACE, b" ")
            if re.match(rb"\d{3} ", plain) or _LABEL.match(plain):  # In GBK the bytes are a letter.
                line = plain + dollar + rest
        if not line.startswith(b"<!--"):  # yaz-marcdump writes its remarks so.
            leader = b"45" in line[-4:] and _LEADER_IN_MID_LINE.search(line, max(len(line) - 30, 0))
            if leader and leader.start() > 0 and not _LABEL.match(line):
                yield number, _CUT, follows_gap
                line = leader[0]
            yield number, line, follows_gap
            follows_gap = False


MRK = Dialect(re.compile(rb"^=(?:LDR|\d{3})  ", re.M), re.compile(rb"=(?:LDR|000) "), _mrk_row)
ALEPH = Dialect(re.compile(rb"^\d{9} \w{3}.. \w ", re.M), None, _aleph_row)
YAZ = Dialect(
    re.compile(rb"^\d{3} .. ?\$\w|^" + _YAZ_LEADER.encode() + rb"$", re.M),
    re.compile(f"LDR |000 |(?:{_YAZ_LEADER}|{_LABELLED_LEADER})$".encode()),
    _yaz_row,
)


def serialize(leader: str, rows: list[Row]) -> bytes:
    """One record in MarcEdit's format."""
    lines = [f"=LDR  {_escaped(leader)}"]
    for tag, text in rows:
        if is_control(tag):
            lines.append(
                f"={tag}  " + _escaped(text).replace(DELIMITER, "{U+001F}").replace(" ", "\\")
            )
        else:
            indicators = _escaped(text[:2]).replace(" ", "\\")
            lines.append(f"={tag}  {_with_dollars(tag, indicators + _escaped(text[2:]))}")
    return "\n".join([*lines, "\n"]).encode()


def _with_dollars(tag: str, text: str) -> str:
    """A delimiter is written $, unless that would be read back as text."""
    while "$" in (read_back := delimited(tag, text.replace(DELIMITER, "$"), [])):
        text = read_back.replace("$", "{U+001F}")
    return text.replace(DELIMITER, "$")


def _escaped(text: str) -> str:
    return _NEEDS_ESCAPE.sub(
        lambda found: _ESCAPES.get(found[0], f"{{U+{ord(found[0]):04X}}}"), text
    )
