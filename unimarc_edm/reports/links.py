"""The reports of a link check: JSON Lines for programs, CSV for a sheet, and HTML for people."""

import csv
import io
import json
import re
from pathlib import Path
from typing import BinaryIO

from unimarc_edm.common.strings import guarded, printable, without_credentials
from unimarc_edm.delivery.sink import LONGEST_CELL
from unimarc_edm.links.checked import CheckedLink, CheckedRecord
from unimarc_edm.reports.formats import suffix_of
from unimarc_edm.results.link_summary import LinkSummary
from unimarc_edm.results.templates import render

_COLUMNS = (
    *("id", "lowest_tier", "highest_tier", "url", "properties", "verdict", "cause", "final_url"),
    *("type", "width", "height", "findings", "record_findings", "found_file", "found_thumbnail"),
)
_OPENING = re.compile(
    rb'\{"id": "[^\n]*", "content_tier": \[|\xef\xbb\xbfid,lowest_tier,highest_tier,'
    rb'|<!doctype html>\s*<html[^>]* class="link-report"'
)


class LinkReport:
    """A report that is written record by record, and finished with the summary."""

    def __init__(self, file: BinaryIO) -> None:
        self.file = file

    def add(self, record: CheckedRecord) -> None:
        """Write a record."""

    def finish(self, summary: LinkSummary) -> None:
        """Write the rest, and flush, so that a full disk shows before any report is replaced."""
        self.file.flush()


class _JsonLines(LinkReport):
    def add(self, record: CheckedRecord) -> None:
        line = {
            "id": without_credentials(record.id),
            "content_tier": record.content_tier,
            "findings": [found.as_dict() for found in record.findings],
            "links": [_described(each) for each in record.links],
            **_found(record),
        }
        self.file.write(f"{json.dumps(line)}\n".encode())


class _Csv(LinkReport):
    """A row for each link, so that the sheet can be filtered by verdict and sorted by address."""

    def __init__(self, file: BinaryIO) -> None:
        super().__init__(file)
        file.write(f"\ufeff{','.join(_COLUMNS)}\r\n".encode())

    def add(self, record: CheckedRecord) -> None:
        common = {
            "id": without_credentials(record.id),
            "lowest_tier": record.content_tier[0],
            "highest_tier": record.content_tier[1],
            "record_findings": " | ".join(map(str, record.own_findings)),
            **_found(record),
        }
        rows = [
            _described(each)
            | {"properties": " ".join(each.link.roles)}
            | {"findings": " | ".join(map(str, each.findings))}
            for each in record.links
        ]
        text = io.StringIO()
        for row in rows or [{}]:
            csv.writer(text).writerow(_cell((common | row).get(name)) for name in _COLUMNS)
        self.file.write(text.getvalue().encode())


class _Html(LinkReport):
    def finish(self, summary: LinkSummary) -> None:
        self.file.write(render("links.html", summary=summary, shown=_shown).encode())
        super().finish(summary)


def _described(checked: CheckedLink) -> dict[str, object]:
    link, result, _ = checked
    return {
        "url": without_credentials(link.target.url),
        "properties": link.roles,
        "verdict": result.verdict,
        "cause": result.cause or None,
        "final_url": result.final_url or None,
        "type": result.mime,
        "width": result.width,
        "height": result.height or None,
    }


def _found(record: CheckedRecord) -> dict[str, str | None]:
    file, thumbnail = record.found.file, record.found.thumbnail
    return {
        "found_file": file.url if file else None,
        "found_thumbnail": thumbnail.url if thumbnail else None,
    }


def _shown(text: str) -> str:
    return printable(without_credentials(text))


def _cell(value: object) -> str:
    return "" if value is None else guarded(printable(str(value))[:LONGEST_CELL])


_REPORTS = {".jsonl": _JsonLines, ".csv": _Csv, ".html": _Html}


def report_class(target: Path) -> type[LinkReport]:
    """The kind of report that a file's suffix names."""
    return _REPORTS[suffix_of(target)]


def is_link_report(path: Path) -> bool:
    """Whether a file is the report of an earlier check, which the next one may replace."""
    if not path.is_file():
        return False
    with path.open("rb") as file:
        return _OPENING.match(file.read(16_384)) is not None
