"""The status sheet: a CSV file, as Excel saves it, that sets the status of records by their 001."""

import csv
import io
import re
from collections.abc import Iterator
from contextlib import suppress
from difflib import get_close_matches
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from unimarc_edm.errors import SettingsError
from unimarc_edm.mapping.vocabulary import scheme
from unimarc_edm.strings import fold, quoted, unguarded
from unimarc_edm.userfiles import read_text

COLUMNS = ("access", "object_type", "export", "master_copy", "resource_type", "rights", "rnod_id")
BETWEEN_VALUES = " | "  # In one cell of the RNOD sheet.
# In the RNOD sheet this column is read-only, but it is where people will type Interno.
SHOWN_ACCESS = "direitos_de_acesso_(read_only)"
_DELIMITERS = ",;\t|"
_MOST_ROWS_ABOVE_HEADER = 50


class Row(NamedTuple):
    """The filled cells of all the rows with one id, by column, and the line of the first."""

    line: int
    cells: dict[str, list[str]]


def read_sheet(path: Path) -> dict[str, Row]:
    """The rows that say something, by id."""
    text = read_text(path)
    delimiter, header_line, header = _header(path, text)
    rows: dict[str, Row] = {}
    for line, cells in _rows(path, text, delimiter):
        if line <= header_line:
            continue
        if any(cells[len(header) :]):
            raise SettingsError(
                f"{path}, line {line} has more cells than the header. "
                f"Quote any cell with {delimiter!r} in it."
            )
        named = list(zip(header, cells, strict=False))
        record_id = next((cell for name, cell in named if name == "id"), "")
        if len(header) > 1 and not any(cells[1:]) and set(_DELIMITERS) & set(record_id):
            raise SettingsError(
                f"{path}, line {line} is not divided by {delimiter!r}, as the header is."
            )
        if (
            SHOWN_ACCESS not in header
            and not dict(named).get("access")
            and any(map(_withholds, cells))
        ):
            raise SettingsError(
                f"{path}, line {line} says Interno, but not in a column named access."
            )
        for name, cell in named:
            if cell and (name in COLUMNS or (name == SHOWN_ACCESS and _withholds(cell))):
                rows.setdefault(record_id, Row(line, {})).cells.setdefault(name, []).extend(
                    cell.split(BETWEEN_VALUES)
                )
    _refuse_shared_numbers(path, rows)
    return rows


def _withholds(access: str) -> bool:
    value = scheme("access").find(access)
    return value is not None and "withholds" in value.facts


def _rows(path: Path, text: str, delimiter: str) -> Iterator[tuple[int, list[str]]]:
    # Strict, or a quote left open would swallow the rows below it.
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True, strict=True)
    try:
        for cells in reader:
            yield reader.line_num, [unguarded(cell.strip()) for cell in cells]
    except csv.Error as error:
        raise SettingsError(
            f"{path}, line {reader.line_num}: the CSV is damaged ({error})."
        ) from None


def _header(path: Path, text: str) -> tuple[str, int, list[str]]:
    """The delimiter, and the header with its last line. A title may stand above it."""
    for delimiter in _DELIMITERS:
        reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
        with suppress(csv.Error):
            for cells in islice(reader, _MOST_ROWS_ABOVE_HEADER):
                names = [re.sub("[ -]", "_", fold(cell)) for cell in cells]
                if "id" in names:
                    _refuse_misspelt(path, names)
                    if not set(names).isdisjoint(COLUMNS):
                        return delimiter, reader.line_num, names
    raise SettingsError(
        f"{path} has no header with the column id and at least one of: {', '.join(COLUMNS)}."
    )


def _refuse_misspelt(path: Path, names: list[str]) -> None:
    """Other columns are ignored, but one that was meant to withhold records must not be."""
    for name in names:
        nearest = get_close_matches(name, COLUMNS, n=1, cutoff=0.75)
        if nearest and nearest[0] not in names:
            raise SettingsError(f"{path}: unknown column {name!r}. Did you mean {nearest[0]!r}?")


def _refuse_shared_numbers(path: Path, rows: dict[str, Row]) -> None:
    owners: dict[str, str] = {}
    for record_id, row in rows.items():
        for number in row.cells.get("rnod_id", ()):
            if owners.setdefault(number, record_id) != record_id:
                raise SettingsError(
                    f"{path}, line {row.line}: rnod_id {quoted(number)} is given to two records."
                )
