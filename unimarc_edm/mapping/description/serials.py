"""Says each series once, and tells a serial from an earlier or later one of the same title."""

import re
from dataclasses import replace

from pymarc import Field

from unimarc_edm.edm.graph import Text, text_of
from unimarc_edm.mapping.profile.rules import TracedStatement
from unimarc_edm.marc.paths import embedded_fields
from unimarc_edm.values import names, words
from unimarc_edm.values.text import clean

_ISSN = re.compile(r"\d{4}-\d{3}[\dX]")  # 0870-000X
_EARLIER_OR_LATER = ("dcterms:replaces", "dcterms:isReplacedBy")
_HAS_HEADING = ("0", "2")  # The first indicator of a 225 whose series has an established form.


def without_repeated_titles(
    trace: list[TracedStatement], by_tag: dict[str, list[Field]]
) -> list[TracedStatement]:
    """The statements, with each series said once and no serial that seems to replace itself."""
    if "225" in by_tag and "410" in by_tag:
        trace = _each_series_once(trace, by_tag)
    kept = []
    for each in trace:
        if each.name not in _EARLIER_OR_LATER or each.field is None or isinstance(each.term, str):
            kept.append(each)
        elif title := _qualified_title(each.term.value, each.field, by_tag):
            kept.append(replace(each, term=Text(title, each.term.lang)))
    return kept


def _qualified_title(title: str, link: Field, by_tag: dict[str, list[Field]]) -> str:
    """An earlier or later title. One that equals the record's own gains its ISSN or its years.

    With neither, nothing is returned, since the serial would seem to replace itself.
    """
    if "200" not in by_tag:
        return title
    own = names.title(by_tag["200"][0].subfields).casefold()
    if title.casefold().rstrip(" .") not in (own.rstrip(" ."), own.partition(" : ")[0]):
        return title
    if issn := _issn(link):
        is_own = any(issn in (each.get("a") or "") for each in by_tag.get("011", ()))
        return "" if is_own else f"{title} (ISSN {issn})"
    has_embedded_fields = "1" in link  # Its $d is then not the date of publication.
    years = "" if has_embedded_fields else clean(link.get("d") or "")
    return f"{title} ({years})" if years else ""


def _each_series_once(
    trace: list[TracedStatement], by_tag: dict[str, list[Field]]
) -> list[TracedStatement]:
    """The statements, with only the fuller one where a 225 and a 410 name the same series."""
    titles: dict[Field, str] = {}
    for each in trace:
        if each.name == "dcterms:isPartOf" and each.field is not None:
            titles.setdefault(each.field, text_of(each.term))
    repeats = set()
    for series, link in _pairs(by_tag["225"], by_tag["410"]):
        if series in titles and link in titles:
            lesser = series if _says_more(titles[link], titles[series]) else link
            repeats.add((lesser, titles[lesser]))
    return [each for each in trace if (each.field, text_of(each.term)) not in repeats]


def _pairs(statements: list[Field], links: list[Field]) -> list[tuple[Field, Field]]:
    """Each 225 with its 410: in their order if every 225 says that it has one, else by ISSN."""
    all_have_one = all(statement.indicator1 in _HAS_HEADING for statement in statements)
    if all_have_one and len(statements) == len(links):
        pairs = list(zip(statements, links, strict=True))
        if not any(_have_different_issns(statement, link) for statement, link in pairs):
            return pairs
    with_issn = [statement for statement in statements if _issn(statement)]
    return [(each, link) for each in with_issn for link in links if _issn(each) == _issn(link)]


def _have_different_issns(statement: Field, link: Field) -> bool:
    issn = _issn(statement)
    return bool(issn) and _issn(link) not in ("", issn)


def _says_more(heading: str, statement: str) -> bool:
    """Whether a 410 says more than its 225: the number, or else a longer form of the title."""
    title, _, number = heading.partition(" ; ")
    stated, _, stated_number = statement.partition(" ; ")
    if bool(number) != bool(stated_number):
        return bool(number)
    return words.plain(title).startswith(f"{words.plain(stated)} ")


def _issn(field: Field) -> str:
    """The ISSN in $x or in an embedded 011; empty if there is none."""
    texts = field.get_subfields("x")
    texts += (each.get("a") or "" for each in embedded_fields(field) if each.tag == "011")
    return found[0] if (found := _ISSN.search(" ".join(texts))) else ""
