"""Gives a value its `xml:lang`, from the sources that its rule lists in `lang`."""

from collections.abc import Sequence
from typing import NamedTuple

from pymarc import Field

from unimarc_edm.common.data import table
from unimarc_edm.mapping.context import Context
from unimarc_edm.marc.paths import Path, control_subfield
from unimarc_edm.values import languages

# What `lang` may name beside a language code. docs/reference/profiles.md explains each.
SOURCES = ("title", "publication", "cataloguing", "agreed", "devised", "summary", "$z", "$2")
SOURCES_IN_FIELD = frozenset({"$z", "$2"})
_SYSTEMS: dict[str, str] = table("languages")["systems"]
_IMPRINT_TAGS = ("210", "214")


class FieldLanguages(NamedTuple):
    """The language of each of a field's values ($z), and that of its subject system ($2)."""

    of_values: Sequence[str] = ()
    of_system: str | None = None


NO_LANGUAGES = FieldLanguages()


def languages_in(field: Field, path: Path) -> FieldLanguages:
    """What a field itself says of the language of the values at a path."""
    of_values, of_system, has_parallel_title = [], None, False
    for code, value in field.subfields:
        if code == "z":
            of_values.append(value)
        elif code == "2":
            of_system = _SYSTEMS.get(value.strip().lower())
        elif code == "d":
            has_parallel_title = True
    if has_parallel_title and path.codes != {"d"}:  # Each $z is then that of a parallel title.
        of_values = []
    return FieldLanguages(of_values, of_system)


def language_tag(
    sources: tuple[str, ...],
    text: str,
    field: Field,
    stated: FieldLanguages,
    index: int,
    context: Context,
) -> str | None:
    """The tag of a field's value at `index`, by the first of the `sources` that knows one.

    `stated` is what the field itself says. Text that is not in that language's script gets no tag,
    unless the field says that it is romanised.
    """
    tag = None
    for source in sources:
        if source == "$z":
            if index < len(stated.of_values):
                tag = languages.tag(stated.of_values[index])
                break
        elif source == "$2":
            if tag := stated.of_system:
                break
        elif source == "devised":
            # Text in brackets is in the cataloguer's language or the item's, so both must agree.
            is_in_brackets = text[0] == "[" and text.find("]") == len(text) - 1
            if is_in_brackets and context.language_tags["cataloguing"]:
                tag = context.language_tags["agreed"]
                break
        elif tag := context.language_tags.get(source, source):  # It may be a tag itself.
            break
    if tag is None or languages.fits(tag, text):
        return tag
    return f"{tag}-Latn" if _is_romanisation(text, field) else None


def _is_romanisation(text: str, field: Field) -> bool:
    """Whether $7 names the Latin script (ba). Without that, the text might be a translation."""
    if field.tag in _IMPRINT_TAGS:  # A place is as often given by its foreign name: Jerusalem.
        return False
    return control_subfield(field, "7").startswith("ba") and languages.is_romanised(text)
