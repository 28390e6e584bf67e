"""Finds the authority record that a bibliographic `$3` names."""

import re
import sqlite3
import weakref
from pathlib import Path
from typing import Any

from pymarc import Record

from unimarc_edm.authorities import store


class Resolver:
    """Looks in an index file, or in a copy of its records; with neither it finds nothing."""

    def __init__(
        self, path: Path | None, agency: str | None, records: dict[str, str] | None = None
    ) -> None:
        self._path = None if path is None else path.resolve()
        self._agency, self._records = agency, records or {}
        self._connection: sqlite3.Connection | None = None
        if path is not None:
            self._connection = store.connect(path)
            weakref.finalize(self, self._connection.close)

    def __reduce__(self) -> tuple[Any, ...]:
        # A connection cannot be pickled, so a worker process opens its own.
        return Resolver, (self._path, self._agency, self._records)

    def in_memory(self) -> "Resolver":
        """A resolver that holds all the records itself, for a worker that cannot see this disk."""
        if self._path is None:
            return self
        with store.opened(self._path) as connection:
            return Resolver(
                None, self._agency, dict(connection.execute("SELECT id, marc FROM records"))
            )

    def find(self, number: str) -> Record | None:
        """The record whose 001 is this number, or the BnF's form: FRBNF, it, and a check digit."""
        ids = [number]
        if self._agency in (None, "bnf") and re.fullmatch("[0-9]{8}", number):
            ids += (f"FRBNF{number}{check}" for check in "0123456789X")
        marc = next(filter(None, map(self._stored, ids)), None)
        return None if marc is None else store.unpacked(marc)

    def _stored(self, record_id: str) -> str | None:
        if self._connection is None or self._path is None:
            return self._records.get(record_id)
        with store.explained(self._path):
            row = self._connection.execute(
                "SELECT marc FROM records WHERE id = ?", (record_id,)
            ).fetchone()
        return str(row[0]) if row else None
