"""A delivery as a zip file (PKWARE, APPNOTE.TXT 6.3).

`zipfile` would compress in the main process and keep every entry in memory. Here the workers
compress, and the directory waits on disk.
"""

import shutil
import struct
import tempfile
import zlib
from pathlib import Path

from unimarc_edm.common.atomic import Outputs, close_quietly
from unimarc_edm.delivery.sink import FileSink, RecordFile
from unimarc_edm.results.outcome import Outcome
from unimarc_edm.results.summary import Summary

_MOST_16, _MOST_32 = 0xFFFF, 0xFFFFFFFF
_VERSION, _VERSION_64, _DEFLATE = 20, 45, 8
_FIRST_OF_1980 = 0x21  # One date for all, so that every run gives the same bytes.
_WINDOW_BITS, _MEMORY_LEVEL = 12, 5  # A record is small, and small tables are quicker to set up.


def packed(name: str, data: bytes) -> RecordFile:
    """A record's file, compressed."""
    deflater = zlib.compressobj(1, zlib.DEFLATED, -_WINDOW_BITS, _MEMORY_LEVEL)
    return RecordFile(name, deflater.compress(data) + deflater.flush(), len(data), zlib.crc32(data))


class ZipSink(FileSink):
    """One file for each converted record."""

    def __init__(self, target: Path, outputs: Outputs) -> None:
        super().__init__(target, outputs)
        self._directory = tempfile.TemporaryFile(dir=target.resolve().parent)  # noqa: SIM115
        outputs.clean_up.callback(close_quietly, self._directory)
        self._count = self._offset = 0

    def add(self, position: int, outcome: Outcome) -> None:
        """Write the file (§4.3.7), and its entry in the directory (§4.3.12)."""
        if outcome.status != "converted":
            return
        name, data, size, checksum = outcome.payload
        name, sizes = name.encode("ascii"), (len(data), size, len(name))
        header = struct.pack("<HHHHIIIH", 0, _DEFLATE, 0, _FIRST_OF_1980, checksum, *sizes)
        extra = struct.pack("<HHQ", 1, 8, self._offset) if self._offset >= _MOST_32 else b""
        version = _VERSION_64 if extra else _VERSION
        place = struct.pack("<HHHHII", len(extra), 0, 0, 0, 0, min(self._offset, _MOST_32))
        self._directory.write(
            b"PK\1\2" + struct.pack("<HH", version, version) + header + place + name + extra
        )
        self._offset += self.file.write(
            b"PK\3\4" + struct.pack("<H", version) + header + b"\0\0" + name + data
        )
        self._count += 1

    def finish(self, summary: Summary) -> None:
        """Write the directory and its end (§4.3.14 to §4.3.16)."""
        count, start, size = self._count, self._offset, self._directory.tell()
        self._directory.seek(0)
        shutil.copyfileobj(self._directory, self.file)
        if count >= _MOST_16 or start + size >= _MOST_32:
            self.file.write(
                b"PK\6\6"
                + struct.pack(
                    "<QHHIIQQQQ", 44, _VERSION_64, _VERSION_64, 0, 0, count, count, size, start
                )
            )
            self.file.write(b"PK\6\7" + struct.pack("<IQI", 0, start + size, 1))
        count, size, start = min(count, _MOST_16), min(size, _MOST_32), min(start, _MOST_32)
        self.file.write(b"PK\5\6" + struct.pack("<HHHHIIH", 0, 0, count, count, size, start, 0))
        super().finish(summary)
