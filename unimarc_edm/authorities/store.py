"""The SQLite file of an authority index, and the words in it."""

import json
import re
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from pymarc import Record

from unimarc_edm.common.data import table
from unimarc_edm.common.errors import InputError, check_version
from unimarc_edm.common.strings import fold
from unimarc_edm.marc.record import build, field_text

_APPLICATION_ID = 0x5545444D  # "UEDM"
_FORMAT = 1
# The name of a view that only serves as a mark: the index was built with this revision of
# `vocab/authority-indexes.toml`. The tables do not change, so earlier releases read the index too.
_REVISION = "revision_2"
_WORD = re.compile(r"[^\W_]+")  # Letters and figures: camoes, 1524.
# Letters that Unicode does not take for a letter and an accent.
_PLAIN = str.maketrans("øłđðıʼ", "olddi ", "ʹʺʻ") | str.maketrans({"œ": "oe", "æ": "ae", "þ": "th"})


def columns(index: str | None = None) -> list[str]:
    """The column of one index, or those of all."""
    return [name.replace("-", "_") for name in ([index] if index else table("authority-indexes"))]


def words(text: str) -> list[str]:
    """The words of a text, as they are indexed and sought.

    >>> words("L'Œuvre de Łódź")
    ['l', 'oeuvre', 'de', 'lodz']
    """
    text = text.lower() if text.isascii() else fold(text)
    return _WORD.findall(text if text.isascii() else text.translate(_PLAIN))


def create(connection: sqlite3.Connection) -> None:
    """Make an empty index. `terms` has the words of the record with the same rowid."""
    connection.executescript(f"""
        PRAGMA application_id = {_APPLICATION_ID};
        PRAGMA user_version = {_FORMAT};
        CREATE TABLE records (
            number INTEGER PRIMARY KEY, id TEXT NOT NULL UNIQUE,
            heading TEXT NOT NULL, heading_words TEXT NOT NULL, marc TEXT NOT NULL
        );
        CREATE INDEX by_heading ON records (heading_words);
        CREATE VIRTUAL TABLE terms USING fts5(
            heading, {", ".join(columns())}, tokenize = 'ascii', prefix = '1 2', columnsize = 0
        );
    """)
    mark_current(connection)


def is_current(connection: sqlite3.Connection) -> bool:
    """Whether the records were indexed by the present revision of the indexing rules."""
    sql = "SELECT 1 FROM sqlite_master WHERE name = ?"
    return connection.execute(sql, [_REVISION]).fetchone() is not None


def mark_current(connection: sqlite3.Connection) -> None:
    """Note in an index that it follows the present revision of the indexing rules."""
    connection.execute(f"CREATE VIEW IF NOT EXISTS {_REVISION} AS SELECT 1")


def connect(path: Path) -> sqlite3.Connection:
    """Open an index that exists, after checking that it is one."""
    if not path.is_file():
        raise InputError(
            f"There is no authority index {path}. Make it with `unimarc-edm authorities index`."
        )
    with explained(path):
        connection = sqlite3.connect(path, check_same_thread=False)
        try:
            _check_format(connection, path)
        except BaseException:
            connection.close()
            raise
    return connection


def _check_format(connection: sqlite3.Connection, path: Path) -> None:
    if connection.execute("PRAGMA application_id").fetchone()[0] != _APPLICATION_ID:
        raise InputError(f"{path} is not an authority index.")
    check_version(path, connection.execute("PRAGMA user_version").fetchone()[0], _FORMAT)


@contextmanager
def explained(path: Path) -> Iterator[None]:
    """Turn what SQLite says into an `InputError`."""
    try:
        yield
    except sqlite3.Error as error:
        raise InputError(f"{path} cannot be used as an authority index: {error}.") from error


@contextmanager
def opened(path: Path) -> Iterator[sqlite3.Connection]:
    """An index, for the length of a block."""
    with explained(path), closing(connect(path)) as connection:
        yield connection


def packed(record: Record) -> str:
    """A record as it is stored: its leader, then the tag and text of each field, in JSON."""
    return json.dumps(
        [str(record.leader), [(field.tag, field_text(field)) for field in record.fields]],
        ensure_ascii=False,
    )


def unpacked(marc: str) -> Record:
    """A stored record."""
    leader, rows = json.loads(marc)
    return build(leader, rows, [])
