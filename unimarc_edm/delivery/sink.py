"""Sinks: the outputs and reports to which a run gives the outcome of each record."""

import zlib
from collections.abc import Iterable
from csv import writer
from io import StringIO
from pathlib import Path
from typing import NamedTuple, Protocol, Self

from unimarc_edm.common.atomic import Outputs
from unimarc_edm.common.messages import tr
from unimarc_edm.common.strings import NOT_IN_XML, guarded
from unimarc_edm.results.outcome import Outcome
from unimarc_edm.results.summary import Summary

LONGEST_CELL = 32_000  # Excel spills a longer one into the next row.


class RecordFile(NamedTuple):
    """One record's file, as a worker hands it over. For a zip, `data` is compressed."""

    name: str
    data: bytes
    size: int
    checksum: int

    @classmethod
    def of(cls, name: str, data: bytes) -> Self:
        """The file with this content."""
        return cls(name, data, len(data), zlib.crc32(data))


class Sink(Protocol):
    """Writes one output. That takes the place of `target` when the run ends without an error."""

    target: Path

    def add(self, position: int, outcome: Outcome) -> None:
        """Take the next record, whatever its status."""

    def finish(self, summary: Summary) -> None:
        """Write the rest."""


class FileSink:
    """A sink that is one file."""

    def __init__(self, target: Path, outputs: Outputs) -> None:
        self.target = target
        self.file = outputs.file(target)

    def finish(self, summary: Summary) -> None:
        """Flush, so that a full disk shows before any target is replaced."""
        self.file.flush()


class CsvSink(FileSink):
    """A sheet that Excel opens with its accents intact, and takes no cell of for a formula."""

    def __init__(self, target: Path, outputs: Outputs, header: Iterable[str]) -> None:
        super().__init__(target, outputs)
        self.file.write("\ufeff".encode())
        self.write_row(header)

    def write_row(self, cells: Iterable[object]) -> None:
        """Write one row; None is an empty cell."""
        line = StringIO()
        writer(line).writerow(map(_csv_cell, cells))
        self.file.write(line.getvalue().encode())


def _csv_cell(cell: object) -> str:
    text = NOT_IN_XML.sub("", "" if cell is None else str(cell))
    if len(text) > LONGEST_CELL:
        text = tr("{text}… (cut short)", text=text[:LONGEST_CELL])
    return guarded(text)
