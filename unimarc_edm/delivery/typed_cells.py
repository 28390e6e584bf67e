"""Keeps what people typed in earlier sheets for the next RNOD sheet."""

import json
import zlib
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from unimarc_edm.status import checksum, columns, shown
from unimarc_edm.status.edits import Edit, Effect
from unimarc_edm.status.lines import Cell, Line, Sheet, open_sheet
from unimarc_edm.status.sheet import edited_lines

_Cells = dict[int, str]  # By position in the new sheet.
_MAY_HOLD_BACK = (Effect.HOLDS_BACK, Effect.HOLDS_BACK_UNLESS_IN_RECORD)


class _TypedRow(NamedTuple):
    """An earlier row that has something typed in it."""

    cells: _Cells  # In the status columns and the user's own.
    edits: dict[int, Edit]  # In the read-only columns: those that may hold the record back.
    read_only_cells: bytes | None  # Packed, if the row is to outlive its record.
    has_catalogue_id: bool


class TypedCells:
    """The typed cells of earlier sheets.

    `header` starts with the id, ends with the checksum, and gains the user's own columns.
    """

    def __init__(self, header: Sequence[str]) -> None:
        self.header = list(header)
        self.absent = 0
        self._keys = columns.keys_of(header)
        self._showing_status = [
            at for at, key in enumerate(self._keys) if key in shown.COLUMNS or key == "status"
        ]
        self._waiting: dict[str, list[_TypedRow]] = {}  # By id.

    @property
    def is_empty(self) -> bool:
        """Whether no typed cell waits for its record."""
        return not self._waiting

    def take(self, path: Path, keeps_every_row: bool) -> bool:
        """Read a sheet, and say whether it has something more, which cannot be carried over.

        A row outlives its record if `keeps_every_row`, or if it has done so before.
        """
        with open_sheet(path) as sheet:
            places, has_more = self._places(sheet), False
            for line, edits in edited_lines(sheet):
                self._take(line, edits, places, outlives=keeps_every_row or line.is_absent)
                has_more = has_more or _has_changed_read_only_cell(line)
            return has_more or sheet.has_more

    def completed(self, row: list[str]) -> list[str]:
        """A record's new row, with what was typed for it, and its checksum."""
        row += [""] * (len(self.header) - len(row))
        record_id, edited = row[0], set()
        if record_id and record_id in self._waiting:
            keys = (key.removesuffix(columns.READ_ONLY) for key in self._keys)
            elements = dict(zip(keys, row, strict=False))
            for typed in self._waiting.pop(record_id):
                for at, text in typed.cells.items():
                    row[at] = _merged(row[at], text)
                for at, edit in typed.edits.items():
                    if edit.holds_back(elements):
                        row[at] = edit.cell.text
                        edited.add(at)
        return self._with_checksum(row, [checksum.of_id(record_id)], edited)

    def left_over(self, absent: str) -> Iterator[list[str]]:
        """The rows that met no record. Those that once had one get the status `absent`."""
        status_at = self._keys.index("status")
        for record_id, rows in self._waiting.items():
            for typed in rows:
                if typed.read_only_cells is None:
                    continue
                cells = dict(json.loads(zlib.decompress(typed.read_only_cells))) | typed.cells
                row = [cells.get(at, "") for at in range(len(self.header))]
                status, facts = "", []
                # An id that never was the catalogue's may be a slip, and must go on stopping runs.
                if record_id and typed.has_catalogue_id:
                    status = absent
                    facts = [checksum.of_id(record_id), checksum.of_absence(record_id)]
                    self.absent += 1
                if status_at not in typed.edits:
                    row[status_at] = status
                yield self._with_checksum(row, facts, set(typed.edits))

    def _with_checksum(self, row: list[str], facts: list[str], edited: set[int]) -> list[str]:
        """The checksum leaves out the `edited` cells, so that they go on holding the row back."""
        facts.append(checksum.of_row(zip(self._keys, row, strict=False), bool(edited)))
        for at in self._showing_status:
            key = self._keys[at]
            if row[at] and at not in edited and (value := shown.restriction_in(key, row[at])):
                facts.append(checksum.of_cell(key, value))
        last = len(self._keys) - 1
        row[last] = checksum.cell_of(facts, row[last])
        return row

    def _places(self, sheet: Sheet) -> dict[int, int]:
        """For each named column of an earlier sheet, its position in the new one."""
        places: dict[int, int] = {}
        for at, (name, key) in enumerate(zip(sheet.names, sheet.keys, strict=True)):
            if key in self._keys and (key in columns.EDITABLE or sheet.is_written[at]):
                places[at] = self._keys.index(key)
            elif name and not (sheet.is_from_to_table and sheet.is_written[at]):
                places[at] = self._own_column(name, places)
        return places

    def _own_column(self, name: str, places: dict[int, int]) -> int:
        """The position for a column of the user's own, which must not pass for one of ours."""
        ours = {*self._keys, *map(columns.key_of, self.header[: len(self._keys)])}
        number, free_name = 1, name
        while True:
            if columns.key_of(free_name) not in ours:
                if free_name not in self.header:
                    self.header.append(free_name)
                if (at := self.header.index(free_name)) not in places.values():
                    return at
            number += 1
            free_name = f"{name} ({number})".lstrip()

    def _take(self, line: Line, edits: list[Edit], places: dict[int, int], outlives: bool) -> None:
        typed: _Cells = {}
        read_only: _Cells = {}
        for cell in line.cells:
            if cell.at not in places and cell.is_written:
                continue
            if cell.at not in places:
                places[cell.at] = self._own_column("", places)
            at = places[cell.at]
            if self._is_read_only(cell, at):
                read_only[at] = cell.text
            else:
                typed[at] = _merged(typed.get(at, ""), cell.text)
        kept = {
            places[edit.cell.at]: edit
            for edit in edits
            if edit.effect in _MAY_HOLD_BACK and places[edit.cell.at] in read_only
        }
        if typed or kept:
            packed = zlib.compress(json.dumps([*read_only.items()]).encode(), 1)
            row = _TypedRow(typed, kept, packed if outlives else None, line.has_catalogue_id)
            self._waiting.setdefault(line.id, []).append(row)

    def _is_read_only(self, cell: Cell, at: int) -> bool:
        return at < len(self._keys) and cell.key not in columns.EDITABLE


def _has_changed_read_only_cell(line: Line) -> bool:
    """Whether a refresh may write over something that was typed."""
    if line.is_as_written() or line.is_as_written(has_edits=True):
        return False
    return any(cell.is_written and columns.is_from_record(cell.key) for cell in line.cells)


def _merged(one: str, other: str) -> str:
    if not one or one == other:
        return other
    values = (value for text in (one, other) for value in text.split(columns.BETWEEN_VALUES))
    return columns.BETWEEN_VALUES.join(dict.fromkeys(values))
