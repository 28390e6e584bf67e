"""Reads the status sheet, which sets the status of records by their 001."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal

from unimarc_edm.common.errors import SettingsError
from unimarc_edm.common.messages import tr
from unimarc_edm.common.strings import quoted
from unimarc_edm.status import columns
from unimarc_edm.status.edits import Edit, edits_in
from unimarc_edm.status.lines import Line, Sheet, open_sheet
from unimarc_edm.values import rights
from unimarc_edm.values.vocabulary import scheme

SCIENTIFIC = re.compile(r"\d(?:[.,]\d+)?E\+\d+", re.I)  # 1.2E+8, as Excel shows a long number.


@dataclass(slots=True)
class Row:
    """What all the lines with one id say: their status `cells` by key, and their other `edits`.

    The id is `intact` or `changed` by the checksum; without one it is `likely` as written, or
    `typed`. `line` is the number of the first.
    """

    line: int
    id_is: Literal["intact", "changed", "likely", "typed"] = "intact"
    is_absent: bool = True
    cells: dict[str, list[str]] = field(default_factory=dict)
    edits: tuple[Edit, ...] = ()

    def add(self, line: Line, edits: list[Edit]) -> None:
        """Take in one more line with this id."""
        self.is_absent &= line.is_absent
        if line.facts and not line.has_catalogue_id:
            self.id_is = "changed"
        elif not line.facts and self.id_is in ("intact", "likely"):
            self.id_is = "likely" if line.has_catalogue_id else "typed"
        self.edits += tuple(edits)
        edited = {edit.cell for edit in edits}
        for cell in line.cells:
            if cell.key in columns.EDITABLE and cell not in edited:
                self.cells.setdefault(cell.key, []).extend(cell.text.split(columns.BETWEEN_VALUES))


def read_sheet(path: Path) -> dict[str, Row]:
    """The rows that say something, by id."""
    rows: dict[str, Row] = {}
    with open_sheet(path) as sheet:
        for line, edits in edited_lines(sheet):
            if edits or any(cell.key in columns.EDITABLE for cell in line.cells):
                rows.setdefault(line.id, Row(line.number)).add(line, edits)
    _check_rnod_ids(path, rows)
    return rows


def edited_lines(sheet: Sheet) -> Iterator[tuple[Line, list[Edit]]]:
    """Each line with its edits. Rows that were parted from their ids are a `SettingsError`."""
    ids, parted = set(), {}
    for line in sheet.lines():
        ids.add(line.id)
        if _is_parted_from_id(line):
            if line.facts:
                raise _sorted_apart(line)
            parted[line.texts[columns.SOURCE_NUMBER]] = line
        if sheet.is_from_to_table and _has_rights_by_access(line):
            line.cells = [cell for cell in line.cells if cell.key != "rights"]
        yield line, list(edits_in(line))
    # A profile may take that number from another field, so without a checksum it must be an id.
    for number, line in parted.items():
        if number in ids:
            raise _sorted_apart(line)


def _is_parted_from_id(line: Line) -> bool:
    number = line.texts.get(columns.SOURCE_NUMBER)
    if not number or not line.sheet.is_rnod_sheet or line.has_catalogue_id:
        return False
    # What Excel did to an id is named later, when the row finds no record.
    return number.lstrip("0") != line.id.lstrip("0") and not SCIENTIFIC.fullmatch(line.id)


def _sorted_apart(line: Line) -> SettingsError:
    return SettingsError(
        tr(
            "{where} has the id {id}, but its other cells are those of record {number}. The rows "
            "may have been sorted apart from their ids, so nothing was written. Undo the sorting, "
            "or use an earlier copy of the sheet.",
            where=line.where(),
            id=quoted(line.id),
            number=quoted(line.texts[columns.SOURCE_NUMBER]),
        )
    )


def _has_rights_by_access(line: Line) -> bool:
    """`to_table` shows the rights in force. A default must not come back and beat the access."""
    access = scheme("access").find(line.texts.get("access", ""))
    if access and not rights.is_open_access(access):
        return True
    return rights.is_default_of_open_access(line.texts.get("rights"))


def _check_rnod_ids(path: Path, rows: dict[str, Row]) -> None:
    """An rnod_id becomes a permanent id, so it must be one record's, and its only one."""
    owners: dict[str, str] = {}
    for record_id, row in rows.items():
        numbers = row.cells.get("rnod_id", [])
        for number in numbers:
            where = tr(
                "{path}, line {line}: rnod_id {value}",
                path=path,
                line=row.line,
                value=quoted(number),
            )
            if SCIENTIFIC.fullmatch(number):
                raise SettingsError(
                    tr(
                        "{where} is in scientific notation. In Excel, import the column as text.",
                        where=where,
                    )
                )
            if owners.setdefault(number, record_id) != record_id or number != numbers[0]:
                raise SettingsError(tr("{where} conflicts with another row's.", where=where))
