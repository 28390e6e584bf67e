"""Finds the id of a record that an OAI-PMH harvest reports as deleted.

The harvest gives only the OAI identifier, which reading keeps in 035 $a. It usually ends in the
001 of the deleted record.
"""

import re
from urllib.parse import unquote

from pymarc import Record

from unimarc_edm.marc.coded import control, is_deleted


def harvested_as(record: Record) -> str:
    """The OAI identifier that a deletion mark with no 001 carries; empty for any other record."""
    if not is_deleted(record) or control(record, "001"):
        return ""
    field = record.get("035")
    return "" if field is None else field.get("a") or ""


def possible_ids(identifier: str) -> list[str]:
    """What the 001 of the record with this OAI identifier may be, the longest first.

    >>> possible_ids("oai:example.org:bib/a%201")
    ['example.org:bib/a 1', 'bib/a 1', 'a 1']
    """
    return [unquote(identifier[found.end() :]) for found in re.finditer("[:/]", identifier)]
