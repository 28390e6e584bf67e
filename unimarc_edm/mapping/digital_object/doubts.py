"""Warns of links that are sent, although they may not lead everyone to the whole object."""

import re

from pymarc import Field

from unimarc_edm.common.data import table
from unimarc_edm.common.findings import Finding, finding
from unimarc_edm.mapping.digital_object.candidates import Candidate
from unimarc_edm.values.link_notes import meaning_of
from unimarc_edm.values.urls import LINK_IN_TEXT, is_private

_DOUBTFUL_ADDRESSES = {
    code: re.compile(kind["pattern"]) for code, kind in table("links")["doubtful"].items()
}


def warnings_about(link: Candidate, is_object: bool) -> list[Finding]:
    """The warnings for a chosen link. One that is not the object is its thumbnail."""
    codes = [code for code, pattern in _DOUBTFUL_ADDRESSES.items() if pattern.match(link.address)]
    if is_private(link.address):
        codes.append("private-address")
    if link.was_proxied:
        codes.append("proxied-link")
    if is_object and link.note.is_extract:
        codes.append("link-to-extract")
    if is_object and link.note.may_be_partial:
        codes.append("link-to-part")
    if link.is_restricted:
        codes.append("restricted-link")
    return [finding(code, field=link.where) for code in codes]


def restrictions_in_371(fields: list[Field]) -> list[Finding]:
    """A warning for each part of a note on access that names an embargo or a restriction."""
    return [
        finding("embargo", field=f"371${code}")
        for field in fields
        for code, value in field.subfields
        if code in "abcd" and meaning_of(LINK_IN_TEXT.sub("", value)).restricts
    ]
