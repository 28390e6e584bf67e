"""The ways in which a rule can `read` the record as a whole.

`RECORD_READERS` lists them by the names that a profile uses. Each takes the rule and the record's
context, and returns the rule's values.
"""

from collections.abc import Callable, Iterable
from typing import NamedTuple

from unimarc_edm.common.findings import finding
from unimarc_edm.common.strings import fold, quoted
from unimarc_edm.edm.graph import Term, Text
from unimarc_edm.mapping.context import Context
from unimarc_edm.mapping.digital_object.privacy import restrictions_of
from unimarc_edm.mapping.profile.rules import Profile, Rule, texts_at
from unimarc_edm.values import languages, rights
from unimarc_edm.values.text import clean
from unimarc_edm.values.vocabulary import scheme

# These give the links that were chosen, and their rules say where to look for them.
LINK_READERS = ("direct-file", "landing-page", "thumbnail", "iiif")
_FILLERS = " |#-"  # What cataloguers put in a coded subfield that they leave empty.


class RecordReader(NamedTuple):
    """A reader's function, and what it always reads. Without a `source`, the rule needs `from`."""

    read: Callable[[Rule, Context], Iterable[Term | None]]
    source: str | None = None


def _languages(rule: Rule, context: Context) -> list[Text]:
    """The languages of the object, from the first of these that gives any.

    1. The codes at the rule's `from`.
    2. The names of languages at its `otherwise`.
    3. `und` (undetermined), for a score.
    4. The `language` setting, for a text.
    """
    found: list[Text] = []
    for text in texts_at(rule.sources, context.fields):
        codes = languages.codes(text)
        is_understood = bool(codes) and all(map(languages.is_known, codes))
        if not is_understood and text.strip(_FILLERS):
            context.findings.append(finding("unknown-language", quoted(text), str(rule.sources[0])))
        found += map(Text, codes)
    if not found and rule.otherwise:
        names = (text.partition(";")[0] for text in texts_at(rule.otherwise, context.fields))
        found = [Text(languages.codes(name)[0]) for name in names if languages.tag(name)]
    facts = context.resource_type.facts
    if not found and "language" in facts:
        context.findings.append(finding("undetermined-language"))
        return [Text(facts["language"])]
    if not found and facts["edmType"] == "TEXT" and context.settings.language:
        return [Text(context.settings.language)]
    return found


def _data_provider(rule: Rule, context: Context) -> list[Text]:
    """The setting; else the name that `providers` has for the code in the record, or that code."""
    settings = context.settings
    if settings.data_provider:
        return [Text(settings.data_provider)]
    code = next(filter(None, map(clean, texts_at(rule.sources, context.fields))), None)
    if code is None:
        return []
    name = next((name for key, name in settings.providers.items() if fold(key) == fold(code)), None)
    if name is None:
        context.findings.append(finding("provider-code", quoted(code)))
    return [Text(name or code)]


def _rights(_: Rule, context: Context) -> list[str | None]:
    """The statement in the status sheet; else the one in 371; else the one for its access."""
    if context.status.rights:
        return [context.status.rights]
    if "371" in context.fields and (in_notes := _rights_in_notes(context)):
        return [in_notes]
    access = context.status.access
    if access.iri in context.settings.rights_by_access:
        return [context.settings.rights_by_access[access.iri]]
    context.is_public_domain_by_access = "/publicdomain/" in access.facts.get("rights", "")
    return [access.facts.get("rights")]


def _rights_in_notes(context: Context) -> str | None:
    """The strictest statement that 371 names by its URI, of those that Europeana accepts."""
    notes = (value for field in context.fields["371"] for _, value in field.subfields)
    named = [uri for note in notes for uri in rights.URI_IN_TEXT.findall(note)]
    if accepted := list(filter(None, map(rights.accepted, named))):
        return rights.most_restrictive(accepted)
    context.findings += (finding("rights-ignored", quoted(uri)) for uri in named)
    return None


def _page_without_file(_: Rule, context: Context) -> list[str]:
    """The landing page, if the record has no file. RNOD's table then takes it for the copy."""
    if context.links.files or context.links.page is None:
        return []
    context.findings.append(finding("page-as-copy"))
    return [context.links.page]


def _access_notes(_: Rule, context: Context) -> list[Text]:
    return restrictions_of(context.links, context.language_tags["cataloguing"])


def _level(context: Context) -> str:
    levels = scheme("levels")
    return levels.by_leader.get(context.leader[7:8], levels.default).label


def _one_text(
    read: Callable[[Context], str | None], source: str, lang: str | None = None
) -> RecordReader:
    """A reader that gives the text that `read` returns, if there is one."""

    def values(_: Rule, context: Context) -> list[Text]:
        text = read(context)
        return [Text(text, lang)] if text else []

    return RecordReader(values, source)


RECORD_READERS: dict[str, RecordReader] = {
    "resource-type": _one_text(lambda context: context.resource_type.label, "leader/6-7", "pt"),
    "europeana-type": _one_text(
        lambda context: context.resource_type.facts["edmType"], "leader/6-7"
    ),
    "description-level": _one_text(_level, "leader/7"),
    "language": RecordReader(_languages),
    "run": _one_text(lambda context: context.dates.run, "100$a/8-16"),
    "creation-date": _one_text(lambda context: context.dates.created, "100$a/8-16"),
    "direct-file": RecordReader(lambda _, context: context.links.files[:1]),
    "declared-file": RecordReader(lambda _, context: [context.links.declared_file], "856$u"),
    "further-files": RecordReader(lambda _, context: context.links.files[1:], "856$u"),
    "further-pages": RecordReader(lambda _, context: context.links.further_pages, "856$u"),
    "access-note": RecordReader(_access_notes, "856$z"),
    "page-without-file": RecordReader(_page_without_file, "856$u"),
    "landing-page": RecordReader(lambda _, context: [context.links.page]),
    "thumbnail": RecordReader(lambda _, context: [context.links.thumbnail]),
    "has-thumbnail": _one_text(lambda context: str(context.links.thumbnail is not None), "856$u"),
    "iiif": RecordReader(
        lambda _, context: context.links.iiif.manifests if context.links.iiif else ()
    ),
    "access": _one_text(lambda context: context.status.access.label, "958$b"),
    "object-type": _one_text(lambda context: context.status.object_type.label, "958$c"),
    "export": _one_text(lambda context: context.status.export.label, "958$d"),
    "master-copy": _one_text(lambda context: context.status.master_copy.label, "the status sheet"),
    "rnod-id": _one_text(lambda context: context.status.rnod_id, "the status sheet"),
    "legacy-rights": _one_text(
        lambda context: context.status.access.facts.get("eseRights"), "958$b"
    ),
    "rights": RecordReader(_rights, "371"),
    "provider": _one_text(lambda context: context.settings.provider, "the provider setting"),
    "data-provider": RecordReader(_data_provider),
}


def sources_by_property(profile: Profile) -> dict[str, str]:
    """Where in UNIMARC each EDM property comes from, by its first rule: 200$a for dc:title.

    The source is empty for a property that comes from the status sheet or from a setting.
    """
    sources: dict[str, str] = {}
    for rule in profile.rules:
        if rule.edm and rule.edm not in sources:
            sources[rule.edm] = _source_of(rule)
    return sources


def _source_of(rule: Rule) -> str:
    if rule.sources:
        return str(rule.sources[0])
    source = RECORD_READERS[rule.read].source if rule.read in RECORD_READERS else None
    return source if source and " " not in source else ""  # A path has no space.
