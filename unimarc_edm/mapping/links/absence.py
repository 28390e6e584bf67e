"""Says why no link of a record was taken for its digital object. It never quotes a field."""

import re

from pymarc import Field

from unimarc_edm.common.data import table
from unimarc_edm.common.findings import Finding, finding
from unimarc_edm.mapping.links.notes import note_on
from unimarc_edm.marc.paths import Path
from unimarc_edm.values import rights
from unimarc_edm.values.link_notes import PLACEHOLDER
from unimarc_edm.values.urls import address_of

# The tags where a link may stand though no rule reads it.
OTHER_TAGS = frozenset(
    tag
    for tag in map("{:03}".format, range(1000))
    if re.fullmatch(table("links")["other_tags"], tag)
)
_WEB = re.compile(r"https?://\w", re.I)
_PUBLIC_856 = Path.parse("856").codes
_HOST_AND_FILE = frozenset("adf")  # 856 may give an address in parts.


def why_no_object(
    by_tag: dict[str, list[Field]], findings: list[Finding], own_tags: tuple[str | None, ...]
) -> Finding:
    """The reason to withhold a record that has neither file nor page.

    `own_tags` are the fields that this program gives a meaning, such as the status field.
    """
    causes: dict[str, str] = {}
    for found in findings:
        if found.code == "internal-link":
            return finding("only-internal-links", field=found.field)
    for field in by_tag.get("856", ()):
        if cause := _cause_in_856(field, by_tag):
            causes.setdefault(*cause)
    for tag in sorted(OTHER_TAGS.intersection(by_tag).difference(own_tags, ["856"])):
        if code := next(filter(None, map(_code_of_link, by_tag[tag])), None):
            causes.setdefault("link-not-read", f"{tag}${code}")
    for found in findings:
        if found.code == "not-a-link" and found.field:
            causes.setdefault("no-web-link", found.field)
    for code in ("link-not-read", "no-web-link", "only-related-links", "only-thumbnail"):
        if code in causes:
            return finding(code, causes[code] if code == "link-not-read" else "", causes[code])
    return finding("no-digital-object")


def _cause_in_856(field: Field, by_tag: dict[str, list[Field]]) -> tuple[str, str] | None:
    if not any(map(address_of, field.get_subfields("u"))):
        if (code := _code_of_link(field)) and code in _PUBLIC_856 and code != "u":
            return "link-not-read", f"856${code}"
        is_in_parts = "u" not in field and not _HOST_AND_FILE.isdisjoint(dict(field.subfields))
        return ("no-web-link", "856$u") if is_in_parts else None
    note = note_on(field, by_tag)
    if field.indicator2 == "2" or note.is_extract:
        return "only-related-links", "856$u"
    if field.indicator2 != "1":
        return "link-not-read", "856$u"
    is_placeholder = note.is_placeholder or PLACEHOLDER.search(field["u"])
    return None if is_placeholder else ("only-thumbnail", "856$u")


def _code_of_link(field: Field) -> str | None:
    for code, value in field.subfields:
        is_link = _WEB.search(value) and not rights.URI_IN_TEXT.search(value)
        if is_link and code.isascii() and code.isalnum():
            return code
    return None
