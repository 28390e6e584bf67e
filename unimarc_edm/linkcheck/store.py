"""The SQLite file that holds the results of link checks.

Format 2 has three tables. `links` has what each link gave, as JSON. `record_links` says which
records have which links, with a digest for each record's id. `unfinished_run` has the start of a
run that was interrupted. Format 1 knew only which links several records share.
"""

import json
import sqlite3
import time
from collections.abc import Iterator, Mapping
from contextlib import closing, contextmanager
from pathlib import Path
from typing import NamedTuple

from unimarc_edm.common.errors import InputError, check_version
from unimarc_edm.common.strings import without_credentials
from unimarc_edm.edm.ids import digest
from unimarc_edm.linkcheck.result import Declared, LinkResult, Target

_APPLICATION_ID = 0x55454C4B  # "UELK"
_FORMAT = 2
_RECORD_LINKS = """
    CREATE TABLE record_links (
        url TEXT NOT NULL, record TEXT NOT NULL, PRIMARY KEY (url, record)
    ) WITHOUT ROWID"""
_SCHEMA = f"""
    BEGIN;
    PRAGMA application_id = {_APPLICATION_ID};
    PRAGMA user_version = {_FORMAT};
    CREATE TABLE links (
        url TEXT NOT NULL, service TEXT NOT NULL, checked REAL NOT NULL,
        result TEXT NOT NULL, earlier TEXT, PRIMARY KEY (url, service)
    ) WITHOUT ROWID;
    {_RECORD_LINKS};
    CREATE TABLE unfinished_run (started REAL NOT NULL);
    COMMIT;
"""
# The migration erases links with a password, which format 1 kept, and marks the others as old.
# Format 1 had no record ids, so each page gets a made-up one, and a shared page gets a second.
_FROM_FORMAT_1 = f"""
    PRAGMA secure_delete = ON;
    BEGIN IMMEDIATE;
    DELETE FROM links WHERE has_credentials(url, service, result, ifnull(earlier, ''));
    UPDATE links SET
        result = json_set(result, '$.is_from_format_1', json('true')),
        earlier = json_set(earlier, '$.is_from_format_1', json('true'));
    {_RECORD_LINKS};
    REPLACE INTO record_links SELECT url, hex(url) FROM links
        WHERE json_extract(ifnull(earlier, result), '$.mime') = 'text/html';
    REPLACE INTO record_links SELECT url, 'another' FROM shared_links JOIN record_links USING (url);
    DROP TABLE shared_links;
    PRAGMA user_version = {_FORMAT};
    COMMIT;
"""
_SELECT_LINKS = """
    SELECT url, service, checked, result, earlier,
        (SELECT group_concat(record, ' ') FROM record_links WHERE url = links.url)
    FROM links"""


class Stored(NamedTuple):
    """A link's last result, and when it was had, in seconds since 1970.

    While the result is unknown, `earlier` keeps the last one that worked. `records` has a digest
    of the id of each record that has the link.
    """

    checked: float
    result: LinkResult
    earlier: LinkResult | None = None
    records: tuple[str, ...] = ()

    @property
    def last_working(self) -> LinkResult | None:
        """The last result that worked; None if the link has since been found broken or closed."""
        return self.earlier if self.result.cause else self.result


class Store:
    """A file of results. Only with `create` is it made, or brought to the present format."""

    def __init__(self, path: Path, create: bool = False) -> None:
        self.path = path
        if not create and not path.is_file():
            raise InputError(
                f"There are no link results {path}. Make them with `unimarc-edm check-links`."
            )
        with self._as_input_error():
            path.parent.mkdir(parents=True, exist_ok=True)
            self._connection = sqlite3.connect(path, timeout=60, check_same_thread=False)
            try:
                self._check_format(create)
            except BaseException:
                self.close()
                raise

    def _check_format(self, create: bool) -> None:
        """Set up an empty file, refuse one that is not ours, and migrate one of format 1.

        Without `create`, a copy in memory is migrated and the file is left as it is.
        """
        # Any query makes SQLite undo a write that was cut off, so this comes before the size check.
        self._connection.execute("PRAGMA page_count").fetchone()
        if create and self.path.stat().st_size == 0:
            self._connection.executescript(_SCHEMA)
        if self._connection.execute("PRAGMA application_id").fetchone() != (_APPLICATION_ID,):
            raise InputError(f"{self.path} is not a file of link results.")
        (version,) = self._connection.execute("PRAGMA user_version").fetchone()
        if version != 1:
            check_version(self.path, version, _FORMAT)
            return
        if not create:
            with closing(self._connection) as on_disk:
                self._connection = sqlite3.connect(":memory:", check_same_thread=False)
                on_disk.backup(self._connection)
        self._connection.create_function("has_credentials", -1, _has_credentials)
        self._connection.executescript(_FROM_FORMAT_1)

    @contextmanager
    def _as_input_error(self) -> Iterator[None]:
        try:
            yield
        except (sqlite3.Error, OSError, json.JSONDecodeError) as error:
            raise InputError(f"{self.path} cannot be used for link results: {error}.") from error

    def close(self) -> None:
        """Close the file."""
        self._connection.close()

    def hold(self) -> None:
        """Keep the file from changing until it is closed, which also makes reading quicker."""
        self._connection.execute("BEGIN")

    def get(self, target: Target) -> Stored | None:
        """What is known of a link."""
        with self._as_input_error():
            query = f"{_SELECT_LINKS} WHERE url = ? AND service = ?"
            row = self._connection.execute(query, target).fetchone()
            return None if row is None else _stored(*row[2:])

    def items(self) -> Iterator[tuple[Target, Stored]]:
        """Every link."""
        with self._as_input_error():
            for url, service, *rest in self._connection.execute(_SELECT_LINKS):
                yield Target(url, service), _stored(*rest)

    def save(self, results: Mapping[Target, Stored]) -> None:
        """Write results to the disk."""
        rows = []
        for target, stored in results.items():
            earlier = _packed(stored.earlier) if stored.earlier else None
            rows.append((*target, stored.checked, _packed(stored.result), earlier))
        with self._as_input_error(), self._connection:
            self._connection.executemany("REPLACE INTO links VALUES (?, ?, ?, ?, ?)", rows)

    def save_records(self, links_by_id: Mapping[str, list[str]], visited: set[str]) -> None:
        """Store which records have which links. `links_by_id` has the addresses of each record.

        The old rows of these records, and of the `visited` addresses, are deleted first. Otherwise
        a record whose link or id has changed would look like two records that share a file.
        """
        links = {digest(record_id, 16): urls for record_id, urls in links_by_id.items()}
        with self._as_input_error(), self._connection as connection:
            noted = connection.execute("SELECT url, record FROM record_links")
            old = [(url, record) for url, record in noted if url in visited or record in links]
            new = ((url, record) for record, urls in links.items() for url in urls)
            connection.executemany("DELETE FROM record_links WHERE url = ? AND record = ?", old)
            connection.executemany("REPLACE INTO record_links VALUES (?, ?)", new)

    def begin_run(self) -> float:
        """Note that a run has begun, and give its start, or that of the one it carries on."""
        with self._as_input_error(), self._connection:
            row = self._connection.execute("SELECT started FROM unfinished_run").fetchone()
            if row is None:
                row = (time.time(),)
                self._connection.execute("INSERT INTO unfinished_run VALUES (?)", row)
            return float(row[0])

    def end_run(self) -> None:
        """Note that the run has checked all its links."""
        with self._as_input_error(), self._connection:
            self._connection.execute("DELETE FROM unfinished_run")


def _packed(result: LinkResult) -> str:
    """A JSON object of the fields that differ from their defaults."""
    fields, defaults = result._asdict().items(), LinkResult._field_defaults
    return json.dumps({name: value for name, value in fields if value != defaults[name]})


def _unpacked(text: str) -> LinkResult:
    fields = json.loads(text)
    fields["warnings"] = tuple(fields.get("warnings", ()))
    fields["least_size"] = tuple(fields.get("least_size", ()))
    fields["declared"] = tuple(Declared(*each) for each in fields.get("declared", ()))
    return LinkResult(**fields)


def _stored(checked: float, result: str, earlier: str | None, records: str | None) -> Stored:
    last_working = _unpacked(earlier) if earlier else None
    return Stored(checked, _unpacked(result), last_working, tuple((records or "").split()))


def _has_credentials(*texts: str) -> bool:
    return any(without_credentials(text) != text for text in texts)
