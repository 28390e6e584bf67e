"""Applies a profile to records."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from datetime import date
from functools import lru_cache
from typing import NamedTuple

from pymarc import Field, Record

from unimarc_edm.common.errors import SettingsError
from unimarc_edm.common.findings import Finding, finding
from unimarc_edm.config.settings import Settings
from unimarc_edm.edm.graph import (
    AGGREGATION,
    CHO,
    TYPE,
    Nodes,
    Properties,
    Term,
    Text,
    add,
    text_of,
)
from unimarc_edm.mapping import dublin_core
from unimarc_edm.mapping.authority import Authority, describe
from unimarc_edm.mapping.context import Context, fields_by_tag, form_of
from unimarc_edm.mapping.description import parts, roles
from unimarc_edm.mapping.description.typed_codes import split_typed_codes
from unimarc_edm.mapping.digital_object import absence
from unimarc_edm.mapping.digital_object.candidates import LinkSources
from unimarc_edm.mapping.digital_object.choice import choose_links
from unimarc_edm.mapping.digital_object.privacy import screen_fields
from unimarc_edm.mapping.digital_object.web_resources import add_web_resources
from unimarc_edm.mapping.entities import Entities
from unimarc_edm.mapping.profile.compiler import CompiledRule, Value, compile_rule
from unimarc_edm.mapping.profile.readers import LINK_READERS, RECORD_READERS
from unimarc_edm.mapping.profile.rules import Profile, Rule, Statement
from unimarc_edm.mapping.record_ids import URN, aggregation_id, object_id
from unimarc_edm.marc.paths import Embedded
from unimarc_edm.status.columns import BETWEEN_VALUES, key_of
from unimarc_edm.status.in_force import StatusDefaults, status_of
from unimarc_edm.status.sheet import Row
from unimarc_edm.status.withhold_when import WithholdWhen
from unimarc_edm.values import dates, languages, rights
from unimarc_edm.values.vocabulary import scheme

_WITH_ROLES = (roles.CREATOR, roles.CONTRIBUTOR)
_PLAYED = ("SOUND", "VIDEO")
_COPYRIGHT_YEARS = 70


class MappedRecord(NamedTuple):
    """A record's graph, the ids of its two main resources, and what the rules saw and gave."""

    id: str | None  # The 001.
    nodes: Nodes
    cho: str
    aggregation: str
    file_name: str
    context: Context
    trace: list[Statement]


class _Repeats(NamedTuple):
    in_serials: Callable[[list[Statement], dict[str, list[Field]]], list[Statement]]
    remove: Callable[[Properties, dict[str, list[Field]]], set[tuple[str, Term]]]


def _repeats() -> _Repeats:
    """What `say_once` does. It is imported late, so that `rnod` starts without it."""
    from unimarc_edm.mapping.description import repeats, serials

    return _Repeats(serials.distinct, repeats.remove_repeats)


class Mapper:
    """Maps records to EDM by one profile. An unknown value in a setting is a `SettingsError`."""

    def __init__(
        self,
        profile: Profile,
        settings: Settings,
        sheet: Mapping[str, Row],
        authorities: Callable[[str], Record | None],
        add_declared_files: Callable[[Context], None] | None = None,
    ) -> None:
        self.profile, self.sheet, self._authorities = profile, sheet, authorities
        self._settings = replace(  # With the names of languages and rights looked up.
            settings,
            language=_language(settings.language, "language"),
            cataloguing_language=_language(settings.cataloguing_language, "cataloguing_language"),
            rights_by_access=rights.chosen_by_access(settings.rights, settings.rights_by_access),
        )
        self._defaults = _defaults(settings)
        self._withhold_when = WithholdWhen(settings.withhold_when)
        self.element_rules = self.rules_for("element")
        files, pages, thumbnails, iiif = map(profile.sources, LINK_READERS)
        keeps_pages = any(rule.read == "further-pages" for rule in profile.rules)
        self._link_sources = LinkSources(files, pages, thumbnails, iiif, keeps_pages)
        takes_declared = any(rule.read == "declared-file" for rule in profile.rules)
        self._add_declared_files = add_declared_files if takes_declared else None
        self._entity_base = f"{settings.base_uri or URN}entity/"
        self._lookup = lru_cache(maxsize=10_000)(self._authority)
        self._edm = self.rules_for("edm")
        self._tags = frozenset(path.tag for path in profile.paths())
        self._rules_for = lru_cache(maxsize=4096)(self._applicable)
        self._repeats = _repeats() if profile.say_once else None
        self._reads_leader = any(
            path.tag == "leader" for path in (*profile.paths(), *self._withhold_when.paths)
        )

    def rules_for(self, column: str) -> list[CompiledRule]:
        """The rules that fill a column: `edm`, `ese`, or `element`, where none is joined."""
        rules = self.profile.rules
        return [
            compile_rule(
                rule, (part for part in rules if rule.name in part.join and column != "element")
            )
            for rule in rules
            if getattr(rule, column)
        ]

    def elements(self, context: Context) -> list[str]:
        """A record's text for each of the `element_rules`, as the sheet shows it."""
        context = replace(context, findings=[])
        texts = []
        for _, values, needs in self.element_rules:
            found = [] if any(map(context.fields.keys().isdisjoint, needs)) else values(context)
            texts.append(BETWEEN_VALUES.join(dict.fromkeys(text_of(term) for term, _ in found)))
        return texts

    def why_no_object(self, context: Context) -> Finding:
        """The reason to withhold a record that was given neither a file nor a landing page."""
        own_tags = (self._settings.status_field, dublin_core.TAG)
        return absence.why_no_object(context.fields, context.findings, own_tags)

    def field_of(self, name: str | None) -> str | None:
        """The UNIMARC field that gives this EDM property."""
        rule = next((rule for rule in self.profile.rules if name and rule.edm == name), None)
        if rule is None or rule.sources:
            return None if rule is None else str(rule.sources[0])
        source = RECORD_READERS[rule.read].source if rule.read in RECORD_READERS else None
        return source if source and " " not in source else None

    def map(self, record: Record, record_id: str) -> MappedRecord:
        """The record's graph, whatever its status."""
        context = self._context(record, record_id)
        if self._add_declared_files:
            self._add_declared_files(context)
        if record_id and record_id in self.sheet:
            context.findings += self._findings_of_edits(record_id, context)
        base_uri = self._settings.base_uri
        cho, name_of_file, is_from_001 = object_id(record, base_uri)
        if is_from_001 and base_uri is None:
            context.findings.append(finding("urn-ids"))
        aggregation = aggregation_id(cho, context.status.rnod_id, base_uri)
        nodes: Nodes = {cho: {TYPE: [CHO]}}
        add(nodes.setdefault(aggregation, {}), TYPE, AGGREGATION)
        nodes[aggregation]["edm:aggregatedCHO"] = [cho]
        subjects = {"object": nodes[cho], "aggregation": nodes[aggregation]}
        trace = self._statements(context, Entities(nodes, self._entity_base, context, self._lookup))
        for rule, _field, name, term in trace:
            add(subjects[rule.on], name, term)
        if self._repeats and (repeats := self._repeats.remove(nodes[cho], context.fields)):
            trace = [each for each in trace if each[2:] not in repeats or each[0].on != "object"]
        add_web_resources(nodes, nodes[aggregation], context.links)
        if context.has_mark_by_access and _is_recent(context):
            context.findings.append(finding("recent-public-domain"))
        if dublin_core.TAG in context.fields:
            dublin_core.restate(nodes, cho, context, trace)
        return MappedRecord(
            record_id or None, nodes, cho, aggregation, name_of_file, context, trace
        )

    def _statements(self, context: Context, entities: Entities) -> list[Statement]:
        trace: list[Statement] = []
        has_roles = bool(self.profile.roles)
        for rule, values, _ in self._rules_for(self._tags.intersection(context.fields)):
            if rule.entity or (has_roles and rule.edm in _WITH_ROLES):
                trace += self._refined(rule, values(context), entities)
                continue
            for term, field in values(context):
                trace.append((rule, field, rule.edm, term))
        if self.profile.refine_roles:
            trace = roles.refined(trace, context, self.profile)
        if self.profile.refine_parts:
            trace = parts.of_the_whole(trace, context.fields)
        if self._repeats:
            trace = self._repeats.in_serials(trace, context.fields)
        return [
            (rule, field.host if isinstance(field, Embedded) else field, name, term)
            for rule, field, name, term in trace
        ]

    def _applicable(self, tags: frozenset[str]) -> list[CompiledRule]:
        return [compiled for compiled in self._edm if not any(map(tags.isdisjoint, compiled.needs))]

    def _context(self, record: Record, record_id: str) -> Context:
        findings: list[Finding] = []
        fields, coded = fields_by_tag(record, findings)
        if self.profile.split_typed_codes:
            split_typed_codes(fields)
        leader = str(record.leader)
        if self._reads_leader:
            fields["leader"] = [Field("000", data=leader)]
        own = fields.get(self._defaults.tag or "", ())
        cells = self.sheet[record_id].cells if record_id and record_id in self.sheet else {}
        status = status_of(own, cells, self._defaults, self._withhold_when.stated_in(fields))
        findings += status.findings
        form = form_of(leader, fields, status, self.profile.refine_types, findings)
        is_marked = bool(own or any(cells.get("export", ()))) and not status.export.withholds
        links = choose_links(
            fields,
            self._link_sources,
            findings,
            is_digital=status.states_object_type or is_marked,
            is_played=form.resource_type.facts["edmType"] in _PLAYED,
        )
        screen_fields(fields, links, findings)
        return Context(
            self._settings,
            fields,
            findings,
            status,
            links,
            form,
            record,
            leader,
            coded,
        )

    def _findings_of_edits(self, record_id: str, context: Context) -> list[Finding]:
        """What was typed outside the status columns of the record's row."""
        edits, elements = self.sheet[record_id].edits, {"id": record_id}
        if any(edit.cell.is_written for edit in edits):
            keys = (key_of(str(compiled.rule.element)) for compiled in self.element_rules)
            elements |= dict(zip(keys, self.elements(context), strict=True))
        return [found for edit in edits if (found := edit.finding(elements))]

    def _refined(self, rule: Rule, values: list[Value], entities: Entities) -> list[Statement]:
        """A rule's statements: each value's entity, under the property of each relator code."""
        statements: list[Statement] = []
        names, previous = [rule.edm], None
        for term, field in values:
            if field is not None and field is not previous and rule.edm in _WITH_ROLES:
                names, previous = roles.properties_for(field, rule.edm, self.profile), field
            terms = (
                entities.terms(rule.entity, term, field)
                if rule.entity and isinstance(term, Text)
                else [term]
            )
            for name in names:
                for each in terms:
                    statements.append((rule, field, name, each))
        return statements

    def _authority(self, number: str) -> Authority | None:
        record = self._authorities(number)
        return None if record is None else describe(record, self._settings.agency)


def _is_recent(context: Context) -> bool:
    """Whether the work may be in copyright. A reproduction is as old as its original."""
    year = dates.year(context.dates.created or context.dates.issued)
    return dates.latest(year) >= str(date.today().year - _COPYRIGHT_YEARS)


def _language(text: str | None, key: str) -> str | None:
    if text is None:
        return None
    codes = languages.codes(text)
    if len(codes) != 1 or not languages.is_known(codes[0]):
        raise SettingsError(
            f"{key}: unknown language {text!r}. Give its ISO 639 code, such as por or fre."
        )
    return codes[0]


def _defaults(settings: Settings) -> StatusDefaults:
    access = scheme("access")
    if (value := access.find(settings.access or access.default.label)) is None:
        raise SettingsError(
            f"access: unknown value {settings.access!r}. {access.suggest(settings.access or '')}"
        )
    return StatusDefaults(value, settings.export, settings.status_field)
