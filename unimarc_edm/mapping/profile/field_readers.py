"""The ways in which a rule can `read` each subfield, or each field.

The tables at the end list them by the names that a profile uses. A value reader takes the text of
one subfield. A field reader takes a field, the rule's path and the record's context, and returns
texts, of which the empty ones are ignored.
"""

from collections.abc import Callable, Sequence

from pymarc import Field, Subfield

from unimarc_edm.common.findings import finding
from unimarc_edm.mapping.context import Context
from unimarc_edm.mapping.description import hierarchy, responsibility
from unimarc_edm.marc.paths import Path
from unimarc_edm.values import dates, imprint, names, notes
from unimarc_edm.values.coordinates import area_of
from unimarc_edm.values.date_statements import date_in, names_a_period
from unimarc_edm.values.identifiers import persistent_id
from unimarc_edm.values.text import clean, visible
from unimarc_edm.values.urls import address_of

FieldReader = Callable[[Field, Path, Context], Sequence[str]]
_FIRST_DATE = Path.parse("100$a/9-12")


def _persons(field: Field, path: Path, context: Context) -> list[str]:
    return _names(field, names.persons(path.subfields(field)), names.person, context)


def _body(field: Field, path: Path, context: Context) -> list[str]:
    return _names(field, [path.subfields(field)], names.body, context)


def _names(
    field: Field,
    groups: list[list[Subfield]],
    read: Callable[[list[Subfield]], str],
    context: Context,
) -> list[str]:
    """The name in each group of subfields, less those that only say that it is unknown."""
    found = []
    for subfields in groups:
        if not (name := read(subfields)):
            if any(value.strip() for _, value in field.subfields):
                context.findings.append(finding("name-without-a", field=field.tag))
        elif not _is_placeholder(dict(subfields)):
            found.append(name)
    return found


def _is_placeholder(name: dict[str, str]) -> bool:
    """Whether a name only says `unknown`. With a forename, even Inconnu is a surname."""
    return imprint.is_unknown(name["a"]) and imprint.is_unknown(name.get("b", ""))


def _title(field: Field, path: Path, _: Context) -> list[str]:
    """The title in a field; none in a 5XX with a relator code, which is a mistagged name."""
    if field.tag[0] == "5" and "4" in field:
        return []
    return [names.title(path.subfields(field), field.tag)]


def _linked_title(field: Field, _: Path, context: Context) -> list[str]:
    return [hierarchy.title_of_link(field, context.fields, context.leader)]


def _title_of_work(field: Field, path: Path, _: Context) -> list[str]:
    """The title in a work's heading. One with a $t has the author in $a, whatever its tag."""
    texts = field.get_subfields("t") if "a" in path.codes else []
    return list(map(clean, texts or path.values(field)))


def _periods(field: Field, path: Path, _: Context) -> list[str]:
    """The subdivisions that name a year or a century. Catalogues put places and forms there too."""
    periods = map(clean, path.values(field))
    return [names.with_open_end(text) for text in periods if names_a_period(text)]


def _persistent_ids(field: Field, path: Path, _: Context) -> list[str]:
    return [persistent_id(visible(text), field.get("2") or "") for text in path.values(field)]


def _authors_of_work(field: Field, path: Path, _: Context) -> list[str]:
    """The author in a name and title heading; none if it has no $t, since $a is then the title."""
    return list(map(names.whole_name, path.values(field))) if "t" in field else []


def _version_of_work(field: Field, path: Path, context: Context) -> list[str]:
    """`Title (translator)` and the like, unless a heading or 200 has those words already."""
    details = [clean(text) for text in path.values(field)]
    if not details or "t" not in field or responsibility.is_mentioned(details, context.fields):
        return []
    return [f"{clean(field['t'])} ({' ; '.join(filter(None, details))})"]


def _publishers_in_place(field: Field, path: Path, _: Context) -> list[str]:
    """The publishers of an imprint that was typed whole in $a, unless $c names one."""
    found = [name for text in path.values(field) for name in imprint.publishers_in_place(text)]
    return [] if found and any(map(imprint.publisher, field.get_subfields("c"))) else found


def _responsibility(field: Field, path: Path, context: Context) -> list[str]:
    return responsibility.without_heading(path.values(field), context.fields)


def _places(field: Field, path: Path, context: Context) -> list[str]:
    """The places in a field. An imprint with no publisher ($c) may have been typed whole in $a."""
    has_publisher = field.tag not in ("210", "214") or "c" in field
    language = context.language_tags["title"]
    return [
        name
        for text in path.values(field)
        for name in imprint.places(text, has_publisher, language)
    ]


def _punctuated(field: Field, path: Path, _: Context) -> list[str]:
    """A note, with its subfields joined by the punctuation for its tag."""
    if len(field.subfields) < 2 or path.positions:
        return list(map(clean, path.values(field)))
    return notes.punctuated(field.tag, path.subfields(field))


def _date(field: Field, path: Path, context: Context) -> list[str]:
    """The date of issue. In 100 it is read with the type of date, and with the imprint."""
    if (path.tag, path.positions) == (_FIRST_DATE.tag, _FIRST_DATE.positions):
        return [context.dates.issued]
    if context.dates.is_unpublished and path.tag in ("210", "214"):
        return []
    return [str(date_in(text)) or dates.year(text) for text in path.values(field)]


def _imprint_with_other_date(field: Field, path: Path, context: Context) -> list[str]:
    """The whole imprint, if it has a year or a doubt that the object's dates lack."""
    if not context.dates.imprint_says_more:
        return []
    is_dated = any(date_in(text).first for text in field.get_subfields("d"))
    return _punctuated(field, path, context) if is_dated else []


def _prose(text: str) -> str:
    """Text that is more than a link."""
    return "" if " " not in text.strip() and address_of(text) else clean(text)


VALUE_READERS: dict[str, Callable[[str], str | None]] = {
    "text": clean,
    "verbatim": visible,
    "prose": _prose,
    "publisher": imprint.publisher,
    "year": dates.year,
    "link": address_of,
}
FIELD_READERS: dict[str, FieldReader] = {
    "person": _persons,
    "body": _body,
    "author-of-work": _authors_of_work,
    "version-of-work": _version_of_work,
    "publisher-in-place": _publishers_in_place,
    "responsibility": _responsibility,
    "place": _places,
    "punctuated": _punctuated,
    "date": _date,
    "imprint-with-other-date": _imprint_with_other_date,
    "title": _title,
    "title-of-work": _title_of_work,
    "period": _periods,
    "persistent-id": _persistent_ids,
    "linked-title": _linked_title,
    "subject": lambda field, _, __: [names.heading(field)],
    "coordinates": lambda field, _, __: [str(area_of(field) or "")],
}
