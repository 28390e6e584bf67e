"""The descriptive fields of a Superdoc record."""

from unimarc_edm.common.data import table
from unimarc_edm.common.findings import finding
from unimarc_edm.common.strings import quoted
from unimarc_edm.sources.draft import Draft
from unimarc_edm.sources.language_names import codes_of
from unimarc_edm.sources.superdoc.elements import (
    SuperdocRecord,
    parts_of,
    plain_name,
    unknown_value,
)


def add_description(elements: SuperdocRecord, draft: Draft) -> None:
    """Add each mapped element, and note those that nothing reads."""
    options = elements.options
    targets = {plain_name(name): target for name, target in options["fields"].items()}
    for name in sorted(filter(targets.get, targets), key=targets.__getitem__):
        for number, text in enumerate(elements.named(name)):
            _add(draft, targets[name], text, number)
    coded = (name for names in options.values() if isinstance(names, list) for name in names)
    used = {*targets, *map(plain_name, coded)}
    unmapped = (name for name in elements.names if plain_name(name) not in used)
    draft.findings += (finding("superdoc-unmapped", quoted(name)) for name in unmapped)


def _add(draft: Draft, target: str, text: str, number: int) -> None:
    """Add a text at `target`, such as `700$a`. `number` counts the texts of its element."""
    rules, tag = table("superdoc")["fields"], target[:3]
    exclusive_tags = next((tags for tags in rules["one_of"] if tag in tags), [tag])
    if tag in rules["further"] and any(draft.values(each + target[3:]) for each in exclusive_tags):
        target = rules["further"][tag] + target[3:]
    surname, _, forename = (part.strip() for part in text.partition(","))
    if tag == "101":
        _add_languages(draft, target, text)
    elif tag in rules["single"]:
        draft.merge(target, text)
    elif tag in rules["paired"]:
        draft.merge(target, text, number)
    elif tag.startswith("70") and surname and forename:
        draft.add(target, surname, [("b", forename)])
    else:
        draft.add(target, text)


def _add_languages(draft: Draft, target: str, text: str) -> None:
    for name in parts_of([text], "[;,/]"):
        if not (codes := codes_of(name)):
            draft.findings.append(unknown_value("language", name))
        for code in codes:
            draft.merge(target, code)
