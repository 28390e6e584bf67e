"""The SQLite file that holds the results of link checks.

Format 2 has three tables. `links` has what each link gave, as JSON. `record_links` says which
records have which links, with a digest for each record's id. `unfinished_run` has the start of a
run that was interrupted. Format 1 knew only which links several records share.
"""

import json
import sqlite3
import time
from collections.abc import Iterable, Iterator, Mapping
from contextlib import closing, contextmanager
from pathlib import Path
from typing import NamedTuple

from unimarc_edm.common.errors import InputError, check_version
from unimarc_edm.common.strings import without_credentials
from unimarc_edm.edm.ids import digest
from unimarc_edm.linkcheck.result import Declared, LinkResult, Target
from unimarc_edm.validation.content_tier import HTML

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
        # Asking first lets SQLite undo a write that was killed half-way.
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
        self._migrate_format_1()

    def _migrate_format_1(self) -> None:
        """Mark each result as old, and take each page to be one record's unless it was shared."""
        execute = self._connection.execute
        execute("PRAGMA secure_delete = ON")  # Format 1 kept links with a password in their query.
        with self._connection:
            execute("BEGIN IMMEDIATE")
            execute(_RECORD_LINKS)
            shared = {url for (url,) in execute("SELECT url FROM shared_links")}
            old = dict(self.items())
            execute("DROP TABLE shared_links")
            execute("DELETE FROM links")
            for target, stored in old.items():
                if _has_credentials(target, stored):
                    continue
                result = stored.result._replace(is_from_format_1=True)
                earlier = stored.earlier and stored.earlier._replace(is_from_format_1=True)
                self._insert(target, Stored(stored.checked, result, earlier))
                if stored.last_working and stored.last_working.mime == HTML:
                    self._insert_record_link(target.url, record_id=target.url)
                    if target.url in shared:
                        self._insert_record_link(target.url, record_id="another record")
            execute(f"PRAGMA user_version = {_FORMAT}")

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
        with self._as_input_error(), self._connection:
            for target, stored in results.items():
                self._insert(target, stored)

    def _insert(self, target: Target, stored: Stored) -> None:
        earlier = stored.earlier and _packed(stored.earlier)
        row = (*target, stored.checked, _packed(stored.result), earlier)
        self._connection.execute("REPLACE INTO links VALUES (?, ?, ?, ?, ?)", row)

    def save_records(self, links_by_id: Mapping[str, list[str]], visited: Iterable[str]) -> None:
        """Note the links of these records, in place of what was noted of them or of `visited`.

        So a record is not taken for two when its link changes, or when its id does.
        """
        records = {_record_key(record_id) for record_id in links_by_id}
        urls = set(visited)
        with self._as_input_error(), self._connection:
            noted = self._connection.execute("SELECT url, record FROM record_links")
            replaced = [(url, record) for url, record in noted if url in urls or record in records]
            query = "DELETE FROM record_links WHERE url = ? AND record = ?"
            self._connection.executemany(query, replaced)
            for record_id, links in links_by_id.items():
                for url in links:
                    self._insert_record_link(url, record_id)

    def _insert_record_link(self, url: str, record_id: str) -> None:
        row = (url, _record_key(record_id))
        self._connection.execute("REPLACE INTO record_links VALUES (?, ?)", row)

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
    named = zip(result._fields, result, LinkResult(), strict=True)
    return json.dumps({name: value for name, value, default in named if value != default})


def _unpacked(text: str) -> LinkResult:
    fields = json.loads(text)
    fields["warnings"] = tuple(fields.get("warnings", ()))
    fields["least_size"] = tuple(fields.get("least_size", ()))
    fields["declared"] = tuple(Declared(*each) for each in fields.get("declared", ()))
    return LinkResult(**fields)


def _stored(checked: float, result: str, earlier: str | None, records: str | None) -> Stored:
    last_working = _unpacked(earlier) if earlier else None
    return Stored(checked, _unpacked(result), last_working, tuple((records or "").split()))


def _record_key(record_id: str) -> str:
    return digest(record_id, 16)


def _has_credentials(target: Target, stored: Stored) -> bool:
    urls = list(target)
    for result in filter(None, (stored.result, stored.earlier)):
        urls += [result.final_url, *(part for each in result.declared for part in each)]
    return any(without_credentials(url) != url for url in urls)
