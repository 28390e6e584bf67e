"""A file as a stream of blocks, and two ways to cut it up in bounded memory.

`Stream.pieces` cuts at a terminator. A `Window` serves the formats that must look ahead.
"""

import codecs
import re
from collections.abc import Iterable, Iterator
from itertools import chain

from unimarc_edm.common import limits
from unimarc_edm.common.data import table
from unimarc_edm.common.messages import tr
from unimarc_edm.common.userfiles import wide_encoding
from unimarc_edm.marc.charsets.detection import Detector

_OVERLAP = 256  # Longer than anything a window searches for.
_FORMAT_BYTES = 8192  # At the start of a file or record, which tell its format.
# <?xml version="1.0" encoding="KOI8-R"
_XML_ENCODING = re.compile(rb"""\s*<\?xml[^>]*encoding\s*=\s*["']([\w.-]+)""")
# Declarations that are often wrong, and that detection covers.
_UNTRUSTED = ("utf-8", "utf-16", "utf-32", "ascii", "iso8859-1")


class Stream:
    """One plain file. Its first block, `head`, tells what it is; UTF-16 becomes UTF-8."""

    def __init__(self, name: str, blocks: Iterable[bytes], encoding: str | None = None) -> None:
        rest = iter(blocks)
        head = next(rest, b"")
        if wide := _wide_charset(head, encoding):
            texts = codecs.iterdecode(chain([head], rest), wide, "replace")
            rest = (text.encode() for text in texts)
            head, encoding = next(rest, b""), None
        self.name = name
        self.head = head
        while self.head.startswith(codecs.BOM_UTF8):
            self.head = self.head.removeprefix(codecs.BOM_UTF8)
        self.start = len(head) - len(self.head)  # The offset after any byte order marks.
        self.blocks: Iterator[bytes] = self._surveyed(chain([self.head], rest))
        self.detector = Detector(encoding, _stated_encoding(self.head))

    def at_line(self, line: int) -> str:
        """A place in the file, for a message."""
        return tr("{file}, line {line}", file=self.name, line=line)

    def _surveyed(self, blocks: Iterator[bytes]) -> Iterator[bytes]:
        """The blocks. `detector` follows them, since a file may change its set on the way."""
        for block in blocks:
            self.detector = self.detector.after(block)
            yield block

    def pieces(self, ending: re.Pattern[bytes]) -> Iterator[tuple[int, bytes | None]]:
        """The offset and bytes of each piece, or None for the bytes of one that is too large.

        `ending` is one group, which matches what ends a piece. The piece includes that.
        """
        offset = self.start
        rest = b""  # The start of a piece that goes on in the next block.
        skipped = 0  # The bytes dropped so far from a piece that is too large.
        for block in self.blocks:
            *parts, rest = ending.split(rest + block)
            for piece, end in zip(parts[::2], parts[1::2], strict=True):
                is_too_large = skipped or len(piece) > limits.RECORD_BYTES
                yield offset, None if is_too_large else piece + end
                offset += skipped + len(piece) + len(end)
                skipped = 0
            if skipped or len(rest) > limits.RECORD_BYTES:
                skipped += len(rest)
                rest = b""
        if skipped or rest:
            yield offset, None if skipped else rest


def other_format(data: bytes) -> str | None:
    """The name of the format that a file or record is in, if it is a known one that is not read.

    >>> other_format(b"TY  - BOOK")
    'RIS'
    """
    start = data[:_FORMAT_BYTES].decode("latin-1")
    patterns: dict[str, str] = table("formats")["other"]
    return next((name for name, pattern in patterns.items() if re.search(pattern, start)), None)


def _wide_charset(head: bytes, named: str | None) -> str | None:
    """The form of UTF-16 or UTF-32 that a file is in, by its first bytes or else by the user."""
    if shown := wide_encoding(head):
        return shown
    if named in ("utf-16", "utf-32"):  # With no byte order mark, take the order of Windows.
        return f"{named}-le"
    return named if named and named.startswith(("utf-16", "utf-32")) else None


def _stated_encoding(head: bytes) -> str | None:
    """The set that an XML declaration names, if that tells more than detection would."""
    if not (declaration := _XML_ENCODING.match(head)):
        return None
    try:
        name = codecs.lookup(declaration[1].decode()).name
        is_like_ascii = b"<a\x80".decode(name, "replace").startswith("<a")
    except (LookupError, ValueError):
        return None
    return name if is_like_ascii and not name.startswith(_UNTRUSTED) else None


class Window:
    """The unread part of a stream, up to the size of one record."""

    def __init__(self, stream: Stream) -> None:
        self.data = bytearray()
        self.line = 1
        self._blocks = stream.blocks

    @property
    def is_full(self) -> bool:
        """Whether it holds more than a record may."""
        return len(self.data) > limits.RECORD_BYTES

    def grow(self) -> bool:
        """Read on; false at the end of the stream or when full."""
        block = None if self.is_full else next(self._blocks, None)
        self.data += block or b""
        return block is not None

    def find(self, pattern: re.Pattern[bytes], start: int = 0) -> int | None:
        """Where the pattern next starts, reading on as far as needed and allowed."""
        while not (found := pattern.search(self.data, start)):
            start = max(start, len(self.data) - _OVERLAP)
            if not self.grow():
                return None
        return found.start()

    def take(self, size: int) -> bytes:
        """Remove and return the first bytes."""
        taken = bytes(self.data[:size])
        del self.data[:size]
        self.line += taken.count(b"\n")
        return taken

    def skip_to(self, pattern: re.Pattern[bytes]) -> None:
        """Drop everything before the next match, however much that is."""
        while (at := self.find(pattern, 1)) is None and self.is_full:
            self.take(len(self.data) - _OVERLAP)
        self.take(len(self.data) if at is None else at)
