"""Decides whether a name is a creator, a contributor, a publisher or part of the provenance.

The relator codes ($4) decide first. A few roles also depend on the rest of the record.
"""

from functools import lru_cache

from pymarc import Field

from unimarc_edm.edm.graph import text_of
from unimarc_edm.mapping.context import Context
from unimarc_edm.mapping.description import responsibility
from unimarc_edm.mapping.description.parts import part_number
from unimarc_edm.mapping.profile.rules import Profile, Statement
from unimarc_edm.values import imprint, words

CREATOR, CONTRIBUTOR, PUBLISHER = "dc:creator", "dc:contributor", "dc:publisher"
_IMPRINT_TAGS = ("210", "214")
_DISTRIBUTOR_CODE = "310"
_OPENING_LENGTH = 24  # Enough of a statement of responsibility to hold "edited by" in any language.


def properties_for(field: Field, usual: str, profile: Profile) -> list[str]:
    """The property for each relator code of a name, and `usual` where the profile lists none.

    One who is a creator is not called a contributor too.
    """
    codes = [value.strip() for code, value in field.subfields if code == "4"]
    if not codes:
        return [usual]
    names = dict.fromkeys([profile.roles.get(code, usual) for code in codes])
    if CREATOR in names:
        names.pop(CONTRIBUTOR, None)
    return list(names)


def refined(trace: list[Statement], context: Context, profile: Profile) -> list[Statement]:
    """A record's statements, with the roles corrected that depend on the rest of the record.

    A distributor, an editor and the author of one part become contributors. If no creator is
    named, the authors in 7X2 become the creators.
    """
    trace = _with_distributors_as_contributors(trace)
    fields: dict[str, dict[Field, None]] = {CREATOR: {}, CONTRIBUTOR: {}, PUBLISHER: {}}
    for _, field, name, _ in trace:
        if name in fields and field is not None:
            fields[name][field] = None
    creators, contributors = list(fields[CREATOR]), list(fields[CONTRIBUTOR])
    if profile.say_once:
        trace = _without_repeated_imprint(trace, list(fields[PUBLISHER]), contributors)
    if creators:
        return _moved(trace, _lesser_creators(creators, context, profile), CREATOR, CONTRIBUTOR)
    return _moved(trace, _secondary_authors(contributors, context, profile), CONTRIBUTOR, CREATOR)


def _with_distributors_as_contributors(trace: list[Statement]) -> list[Statement]:
    statements = trace.copy()
    for index, (rule, field, name, term) in enumerate(trace):
        if name == PUBLISHER and imprint.is_distributor(text_of(term)):
            statements[index] = rule, field, CONTRIBUTOR, term
    return statements


def _without_repeated_imprint(
    trace: list[Statement], publishers: list[Field], contributors: list[Field]
) -> list[Statement]:
    """The statements, without the names in the imprint that a 7XX heading gives too."""
    publishers = [field for field in publishers if "4" in field]
    distributors = [each for each in contributors if _DISTRIBUTOR_CODE in each.get_subfields("4")]
    if not publishers and not distributors:
        return trace
    headings = {PUBLISHER: publishers, CONTRIBUTOR: publishers + distributors}
    kept = []
    for rule, field, name, term in trace:
        if field is not None and field.tag in _IMPRINT_TAGS:
            others = headings.get(name, ())
            if any(responsibility.is_same_name(text_of(term), each) for each in others):
                continue
        kept.append((rule, field, name, term))
    return kept


def _lesser_creators(creators: list[Field], context: Context, profile: Profile) -> list[Field]:
    """The headings of those who made only one part, or whom the title page calls editors."""
    editors = _editors_words(context.fields)
    return [
        field
        for field in creators
        if part_number(field)
        or (_is_named_in(field, editors) and field.get("4") not in profile.roles)
    ]


def _secondary_authors(
    contributors: list[Field], context: Context, profile: Profile
) -> list[Field]:
    """The 7X2 headings that have an author's code, and that the title page does not contradict."""
    headings = [field for field in contributors if field.tag.endswith("2") and "4" in field]
    if not headings:
        return []
    authors = profile.authors
    codes = {*authors.get("any", ()), *authors.get(context.resource_type.name, ())}
    codes.difference_update(profile.roles)
    editors = _editors_words(context.fields)
    return [
        field
        for field in headings
        if any(code.strip() in codes for code in field.get_subfields("4"))
        and not part_number(field)
        and not _is_named_in(field, editors)
        and not responsibility.is_secondary_on_title_page(field, context.fields)
    ]


def _moved(trace: list[Statement], fields: list[Field], old: str, new: str) -> list[Statement]:
    """The statements, with those of these fields moved from one property to another."""
    if not fields:
        return trace
    moving = set(fields)
    statements = []
    for rule, field, name, term in trace:
        if name == old and field in moving and not imprint.is_distributor(text_of(term)):
            name = new
        statements.append((rule, field, name, term))
    return statements


def _editors_words(by_tag: dict[str, list[Field]]) -> set[str]:
    """The words of 200 $f, if there is only one and it starts with words such as `edited by`."""
    statements = by_tag["200"][0].get_subfields("f") if "200" in by_tag else []
    if len(statements) != 1 or not _announces_editors(statements[0][:_OPENING_LENGTH].casefold()):
        return set()
    return set(words.plain(statements[0].partition(";")[0]).split())


@lru_cache(maxsize=1024)
def _announces_editors(opening: str) -> bool:
    return words.pattern("edited").match(words.plain(opening)) is not None


def _is_named_in(heading: Field, statement_words: set[str]) -> bool:
    """Whether a heading is a person's, and each word of the surname is among these words."""
    if not statement_words or not heading.tag.startswith("70"):
        return False
    surname = words.plain(heading.get("a") or "").split()
    return bool(surname) and statement_words.issuperset(surname)
