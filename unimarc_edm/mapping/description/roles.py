"""Gives a name its property: by its relator codes ($4), and by who else the record names."""

from functools import lru_cache

from pymarc import Field

from unimarc_edm.edm.graph import text_of
from unimarc_edm.mapping.context import Context
from unimarc_edm.mapping.description.parts import part_number
from unimarc_edm.mapping.description.responsibility import is_passed_over, says_no_more
from unimarc_edm.mapping.profile.rules import Profile, Statement
from unimarc_edm.values import imprint, words

CREATOR, CONTRIBUTOR, PUBLISHER = "dc:creator", "dc:contributor", "dc:publisher"
_IMPRINT = ("210", "214")
_DISTRIBUTOR = "310"


def properties_for(field: Field, usual: str, profile: Profile) -> list[str]:
    """The properties of a name. One who is a creator is not called a contributor too."""
    codes = [value.strip() for code, value in field.subfields if code == "4"]
    if not codes:
        return [usual]
    names = dict.fromkeys([profile.roles.get(code, usual) for code in codes])
    if CREATOR in names:
        names.pop(CONTRIBUTOR, None)
    return list(names)


def refined(trace: list[Statement], context: Context, profile: Profile) -> list[Statement]:
    """The statements of a record, with the roles that depend on one another.

    With no creator, the authors in 7X2 are the creators, unless the title page names others.
    A distributor is no publisher.
    One whom the title page only calls the editor is no creator.
    """
    fields: dict[str, dict[Field, None]] = {CREATOR: {}, CONTRIBUTOR: {}, PUBLISHER: {}}
    trace = _with_distributors(trace)
    for _, field, name, _ in trace:
        if name in fields and field is not None:
            fields[name][field] = None
    moves: dict[tuple[Field | None, str], str] = {}
    editors = _editors(context.fields) if fields[CREATOR] or fields[CONTRIBUTOR] else set()
    for field in fields[CREATOR] if editors else ():
        if _is_among(field, editors) and (field.get("4") or "") not in profile.roles:
            moves[field, CREATOR] = CONTRIBUTOR
    for field in fields[CREATOR]:
        if part_number(field):
            moves[field, CREATOR] = CONTRIBUTOR
    kind = context.resource_type.name if not fields[CREATOR] else None
    for field in fields[CONTRIBUTOR]:
        if (
            kind
            and _is_author(field, kind, profile)
            and not _is_among(field, editors)
            and not is_passed_over(field, context.fields)
        ):
            moves[field, CONTRIBUTOR] = CREATOR
    if profile.say_once and (headings := [each for each in fields[PUBLISHER] if "4" in each]):
        trace = [each for each in trace if not _repeats_heading(each, headings)]
    if profile.say_once and (headings := list(filter(_is_distributor, fields[CONTRIBUTOR]))):
        trace = [e for e in trace if e[2] != CONTRIBUTOR or not _repeats_heading(e, headings)]
    if not moves:
        return trace
    return [
        (rule, field, name, term)
        if (field, name) not in moves or imprint.is_distributor(text_of(term))
        else (rule, field, moves[field, name], term)
        for rule, field, name, term in trace
    ]


def _with_distributors(trace: list[Statement]) -> list[Statement]:
    """The statements, with a publisher whom the imprint calls a distributor as a contributor."""
    return [
        (each[0], each[1], CONTRIBUTOR, each[3])
        if each[2] == PUBLISHER and imprint.is_distributor(text_of(each[3]))
        else each
        for each in trace
    ]


def _is_distributor(heading: Field) -> bool:
    return _DISTRIBUTOR in heading.get_subfields("4")


def _repeats_heading(statement: Statement, headings: list[Field]) -> bool:
    """Whether this is a name in the imprint that has a heading too."""
    _, field, name, term = statement
    if field is None or field.tag not in _IMPRINT or name not in (PUBLISHER, CONTRIBUTOR):
        return False
    return any(says_no_more(text_of(term), heading) for heading in headings)


def _is_author(field: Field, kind: str, profile: Profile) -> bool:
    if part_number(field):
        return False
    codes = (code.strip() for code in field.get_subfields("4") if field.tag.endswith("2"))
    authors = (*profile.authors.get("any", ()), *profile.authors.get(kind, ()))
    return any(code in authors and code not in profile.roles for code in codes)


def _editors(by_tag: dict[str, list[Field]]) -> set[str]:
    """The words of the statement of responsibility, if there is only one and it names editors."""
    statements = by_tag["200"][0].get_subfields("f") if "200" in by_tag else []
    if len(statements) != 1 or not _names_editors(statements[0][:24].casefold()):
        return set()
    return set(words.plain(statements[0].partition(";")[0]).split())


@lru_cache(maxsize=1024)
def _names_editors(start: str) -> bool:
    return words.pattern("edited").match(words.plain(start)) is not None


def _is_among(field: Field, names: set[str]) -> bool:
    surname = words.plain(field.get("a") or "").split() if names and field.tag[:2] == "70" else []
    return bool(surname) and names.issuperset(surname)
