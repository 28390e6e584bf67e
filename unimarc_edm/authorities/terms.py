"""Takes from an authority record the words for each index in `vocab/authority-indexes.toml`."""

import sqlite3
from functools import cache, lru_cache

from pymarc import Field, Record

from unimarc_edm.authorities import store
from unimarc_edm.common.data import table
from unimarc_edm.marc import paths
from unimarc_edm.values.text import clean

_BETWEEN_FIELDS = " ¶ "  # A word that no query has, so that no phrase spans two fields.
# The records that revision 1 of the indexing rules missed: those with a corporate body (210, 410
# or 510) whose first indicator is neither 0 nor 1.
_OUTDATED = (
    """SELECT number, heading_words, marc FROM records WHERE marc GLOB '*"[245]10", "[^01]*'"""
)


def insert(
    connection: sqlite3.Connection, number: int | None, heading: str, record: Record
) -> None:
    """Make the stored record with this number findable. `heading` is its heading's words."""
    connection.execute(_insertion(), (number, heading, *_terms(record)))


def bring_up_to_date(connection: sqlite3.Connection) -> None:
    """Index again the records that an earlier release indexed by older rules."""
    if not store.is_current(connection):
        for number, heading, marc in connection.execute(_OUTDATED):
            connection.execute("DELETE FROM terms WHERE rowid = ?", [number])
            insert(connection, number, heading, store.unpacked(marc))
        store.mark_current(connection)


@cache
def _insertion() -> str:
    columns = ["rowid", "heading", *store.columns()]
    return f"INSERT INTO terms ({', '.join(columns)}) VALUES ({', '.join('?' * len(columns))})"


def _terms(record: Record) -> list[str | None]:
    """The record's words for each index."""
    columns: list[str | None] = [None] * len(table("authority-indexes"))
    for field in map(_flattened, record.fields):
        for number, path, is_date in _paths_by_tag().get(field.tag, ()):
            if path.indicators and not path.fields({field.tag: [field]}):
                continue
            text = " ".join(path.values(field))
            if is_date:  # 19890601 is found as 1989-06-01 and as 1989 too.
                text = f"{text} {text[:4]} {text[4:6]} {text[6:]}"
            if words := _words_of(text):
                earlier = columns[number]
                columns[number] = f"{earlier}{_BETWEEN_FIELDS}{words}" if earlier else words
    return columns


def _flattened(field: Field) -> Field:
    """The field without its $1, so that a path finds the words of an embedded name or title."""
    if field.control_field or "1" not in field:
        return field
    subfields = [subfield for subfield in field.subfields if subfield.code != "1"]
    return Field(field.tag, field.indicators, subfields)


@lru_cache(maxsize=64)  # A heading goes into several indexes.
def _words_of(text: str) -> str:
    return " ".join(store.words(clean(text)))


@cache
def _paths_by_tag() -> dict[str, list[tuple[int, paths.Path, bool]]]:
    """For each tag: the number of each index that reads it, the path, and whether it is a date."""
    by_tag: dict[str, list[tuple[int, paths.Path, bool]]] = {}
    for number, rules in enumerate(table("authority-indexes").values()):
        for path in map(paths.Path.parse, rules["from"]):
            by_tag.setdefault(path.tag, []).append((number, path, rules.get("is_date", False)))
    return by_tag
