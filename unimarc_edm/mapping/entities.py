"""Turns a rule's value into links: to an entity in the record, or to one that Europeana follows.

An entity is identified by a number or URI in its field. One that has none gets a URI made of its
heading, the same in every record, and its text stays beside the link for Europeana to match.
"""

from collections.abc import Callable, Sequence

from pymarc import Field

from unimarc_edm.common.strings import fold
from unimarc_edm.edm.graph import (
    AGENT,
    CONCEPT,
    PLACE,
    TIME_SPAN,
    TYPE,
    Nodes,
    Properties,
    Term,
    Text,
    add,
    shorten,
    text_of,
)
from unimarc_edm.edm.ids import digest
from unimarc_edm.mapping.authority import Authority, life_of, position, same_as
from unimarc_edm.mapping.context import Context
from unimarc_edm.mapping.heading_ids import NO_IDS, HeadingIds, ids_in
from unimarc_edm.mapping.record_ids import URN
from unimarc_edm.marc.paths import control_subfield
from unimarc_edm.values import dates
from unimarc_edm.values.classes import class_number
from unimarc_edm.values.coordinates import area_of
from unimarc_edm.values.date_statements import OPEN, from_edtf
from unimarc_edm.values.identifiers import agency_uri, followed_uri

KINDS = (
    "agent",
    "area",
    "concept",
    "dewey",
    "followed",
    "place",
    "resource-type",
    "time-span",
    "udc",
)
AuthorityLookup = Callable[[str], Authority | None]
_BROADER = {CONCEPT: "skos:broader", PLACE: "dcterms:isPartOf"}
_NO_FIELD = Field("999")


class Entities:
    """Adds the entities of one record to its graph. `lookup` finds the authority for a $3."""

    def __init__(self, nodes: Nodes, context: Context, lookup: AuthorityLookup) -> None:
        self._nodes, self._context, self._lookup = nodes, context, lookup
        self._base = f"{context.settings.base_uri or URN}entity/"
        self._ids: dict[Field, HeadingIds] = {}
        self._can_use_numbers = bool(context.settings.agency or context.settings.authorities)
        self._by_script_link: dict[tuple[str, str], str] = {}

    def terms(self, kind: str, value: Text, field: Field | None) -> list[Term]:
        """The links, the text or both for a value whose rule has this `entity`."""
        field = _NO_FIELD if field is None else field
        if kind == "concept":
            return self._concepts(value, field)
        if kind == "agent":
            return self._agent(value, field)
        if kind == "resource-type":
            return self._resource_type(value)
        if kind == "time-span":
            return [value, *self._time_span(value.value)]
        if kind == "place":
            return self._place(value, field)
        if kind == "area":
            return self._area(value, field)
        if kind == "followed":
            return [value, *_followed(self._ids_in(field).uris)]
        return self._class(kind, value.value)

    def _resource_type(self, label: Text) -> list[Term]:
        """The labels and AAT links of the object's form. A profile's own label keeps the links."""
        form = self._context.form
        if label == form.resource_type.labels[0]:
            return list(form.terms)
        return [label, *(term for term in form.terms if isinstance(term, str))]

    def _ids_in(self, field: Field) -> HeadingIds:
        if (ids := self._ids.get(field)) is None:
            ids = self._ids[field] = ids_in(field) if self._may_identify(field) else NO_IDS
        return ids

    def _may_identify(self, field: Field) -> bool:
        """Whether a field has a URI, or a $3 that an agency or an authority index can explain."""
        for code, value in field.subfields:
            if code in "Ro" or (code == "3" and (self._can_use_numbers or "/" in value)):
                return True
        return False

    def _agent(self, name: Text, field: Field) -> list[Term]:
        """The Agent that the field identifies; else its name, with an Agent if it has a year."""
        life = life_of(name.value) if field.tag.startswith("70") else {}
        ids = self._ids_in(field)
        if ids is not NO_IDS and (
            known := self._identified(AGENT, name, ids.number, ids.uris, life)
        ):
            return known
        if not any(text_of(year)[:4].isdigit() for (year,) in life.values()):
            return [name]  # A name alone, or with a century, does not tell namesakes apart.
        uri = self._local_uri(AGENT, name.value)
        if link := control_subfield(field, "6"):  # One person in two scripts.
            uri = self._by_script_link.setdefault((field.tag, link[:3]), uri)
        return [name, self._add_entity(AGENT, uri, name, life)]

    def _place(self, name: Text, field: Field) -> list[Term]:
        """The Place that the field identifies, or else its name."""
        if (ids := self._ids_in(field)) is NO_IDS:
            return [name]
        number = ids.number_of(name.value) or (None if ids.is_subdivided else ids.number)
        uris = () if ids.is_subdivided else ids.uris
        return self._identified(PLACE, name, number, uris, {}) or [name]

    def _area(self, label: Text, field: Field) -> list[Term]:
        area = area_of(field)
        return [self._add_entity(PLACE, None, label, position(area)) if area else label]

    def _concepts(self, heading: Text, field: Field) -> list[Term]:
        """The Concept that the field identifies; or its text, and those of its parts."""
        if (ids := self._ids_in(field)) is NO_IDS:
            return [heading]
        number = ids.number_of(heading.value) or ids.number
        if known := self._identified(CONCEPT, heading, number, ids.uris, {}):
            return known
        for part in heading.value.split(" -- "):
            known += self._identified(
                CONCEPT, Text(part, heading.lang), ids.number_of(part), (), {}
            )
        return [heading, *(link for link in known if isinstance(link, str))]

    def _class(self, scheme: str, text: str) -> list[Term]:
        """The Concept of a class number in the UDC or Dewey; nothing if its class is unknown."""
        if (number := class_number(scheme, text)) is None:
            return []
        facts: Properties = {
            "skos:prefLabel": [*number.labels],
            "skos:notation": [Text(number.notation)],
        }
        uri = f"{self._base}{scheme}/{_slug(number.notation)}"
        return [self._add_entity(CONCEPT, uri, number.labels[0], facts)]

    def _time_span(self, date: str) -> list[str]:
        """The link to a date's TimeSpan. A reproduction has one for its original's date only."""
        own = self._context.dates
        if date not in (own.issued, own.created):
            period = from_edtf(date)
        elif date == (own.created or own.issued):
            period = own.period
        else:
            return []
        if not period.first or OPEN in (period.first, period.last):
            return []
        span: Properties = {
            "edm:begin": [Text(dates.earliest(period.first))],
            "edm:end": [Text(dates.latest(period.last or period.first))],
        }
        label = str(period)
        uri = f"{self._base}timespan/{label.replace('/', '_').replace('?', '%3F')}"
        return [self._add_entity(TIME_SPAN, uri, Text(label), span)]

    def _identified(
        self, kind: str, label: Text, number: str | None, others: Sequence[str], facts: Properties
    ) -> list[Term]:
        """The terms for an entity, if its number or a URI says which one it is.

        Europeana follows a link only if the record does not describe it, so such a one stays bare.
        """
        number = (number or "").strip()
        authority = self._lookup(number) if number else None
        if authority and authority.kind != kind:  # The number is another agency's, or a slip.
            authority, number = None, ""
        own = authority.uri if authority else None
        if number and not own:
            own = agency_uri(number, self._context.settings.agency)
        uris = [own, *others] if own else [*others]
        not_followed = next((uri for uri in uris if not followed_uri(uri)), None)
        if not not_followed and not authority:
            return [label, *_followed(uris)] if uris else []

        if authority:
            facts = facts | authority.properties
        entity = self._add_entity(
            kind, not_followed or self._local_uri(kind, f"$3{number}"), label, facts
        )
        for uri in uris:
            if uri != entity:
                add(self._nodes[entity], same_as(kind), followed_uri(uri) or uri)
        if authority:
            for broader_number, broader_label in authority.broader:
                if (broader := self._broader(kind, broader_number, broader_label)) != entity:
                    add(self._nodes[entity], _BROADER[kind], broader)
        same = [uri for uri in facts.get(same_as(kind), ()) if isinstance(uri, str)]
        return [entity, *_followed([*uris, *same])]

    def _broader(self, kind: str, number: str, label: Text) -> str:
        """Add a broader term with its label alone, and return its URI."""
        authority = self._lookup(number) if number else None
        if authority and authority.kind == kind:
            preferred = {"skos:prefLabel": authority.properties["skos:prefLabel"]}
            return self._add_entity(
                kind, authority.uri or self._local_uri(kind, f"$3{number}"), label, preferred
            )
        return self._add_entity(kind, agency_uri(number, self._context.settings.agency), label, {})

    def _local_uri(self, kind: str, name: str) -> str:
        """The URI of an entity that has none of its own. It is the same in every record."""
        return f"{self._base}{shorten(kind).partition(':')[2].lower()}/{_slug(name)}"

    def _add_entity(self, kind: str, uri: str | None, label: Text, facts: Properties) -> str:
        """Add an entity. A second mention adds to it, but never a second preferred name or date."""
        if uri is None or self._nodes.get(uri, {}).get(TYPE, [kind]) != [kind]:
            uri = self._local_uri(kind, label.value)
        node = self._nodes.setdefault(uri, {TYPE: [kind]})
        for name, values in facts.items():
            if name not in node:
                node[name] = list(values)
        preferred = node.setdefault("skos:prefLabel", [label])
        if not any(isinstance(each, Text) and each.value == label.value for each in preferred):
            add(node, "skos:altLabel", label)
        return uri


def _slug(heading: str) -> str:
    """The end of a URI. Case, accents and a final stop make no other entity."""
    return digest(fold(heading).rstrip("."), 16)


def _followed(uris: Sequence[str]) -> list[str]:
    """The first URI that Europeana follows, if any. With two, it would show the entity twice."""
    return [uri for uri in map(followed_uri, uris) if uri][:1]
