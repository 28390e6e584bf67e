"""Places a record among the sets and parts that its 46X fields link to."""

import re

from pymarc import Field

from unimarc_edm.marc.paths import Path
from unimarc_edm.values import names, words
from unimarc_edm.values.date_statements import is_day
from unimarc_edm.values.text import clean, joined

DIRECTIONS = ("up", "down", "unclear")
EITHER_WAY = ("462", "463")  # They name the level of the other record, and not which is higher.
_SPAN_OF_YEARS = re.compile(r"\[?\d{4} ?[-–] ?\d{4}\]?")  # [1929-1939]


def direction(tag: str, by_tag: dict[str, list[Field]], leader: str) -> str:
    """Whether a record's 462 (subset) or 463 (piece) names its whole (`up`) or its parts (`down`).

    Catalogues use both fields in both ways, so the answer may be `unclear`.
    """
    level, rank = leader[7:8], leader[8:9]  # Rank 1 is the top of a hierarchy, and 2 is below it.
    if level == "a":  # An article or another component part.
        return "up"
    if level == "c" or rank == "1" or _count_links(by_tag[tag]) > 1:  # Level c is a collection.
        return "down"
    is_below_a_set = rank == "2" or "461" in by_tag
    return "up" if tag == "462" and is_below_a_set else "unclear"


def _count_links(fields: list[Field]) -> int:
    """The same link in two scripts has the same $6/0-2, and counts once."""
    pairings = [(field.get("6") or "")[:3] for field in fields]
    return pairings.count("") + len(set(filter(None, pairings)))


def within_set(
    title: str, source: Field | None, paths: tuple[Path, ...], by_tag: dict[str, list[Field]]
) -> str:
    """The title, with that of its set put in front if it is only a number or a day.

    `source` is the field that the title came from, and `paths` lead to the fields that name a set.
    """
    link = next((field for path in paths for field in path.fields(by_tag)), None)
    is_significant = source is None or source.indicator1 != "0"  # 0: "title is not significant".
    if link is None or not _is_designation(title, is_significant, link):
        return title
    if link.tag.startswith("4"):
        whole = names.linked_title(link, with_number=False)
    else:  # A series statement. Its $v is the number, which the title gives already.
        whole = names.title([each for each in link.subfields if each.code != "v"])
    if not whole or whole in title:
        return title
    if title.startswith("..."):  # It completes the set's own sentence.
        return f"{whole.removesuffix('...').rstrip()} {title[3:].lstrip()}"
    return joined(whole, ". ", title)


def title_of_link(link: Field, by_tag: dict[str, list[Field]], leader: str) -> str:
    """The title in a 4XX. A piece (463) that has only a number follows the title of its whole."""
    title = names.linked_title(link)
    if link.tag != "463" or not _is_only_a_number(names.linked_title(link, with_number=False)):
        return title
    whole = ""
    if direction("463", by_tag, leader) == "down":  # The whole is this record.
        if "200" in by_tag:
            whole = names.title(by_tag["200"][0].subfields)
    elif "461" in by_tag:
        whole = names.linked_title(by_tag["461"][0], with_number=False)
    return joined(whole, ". ", title)


def _is_only_a_number(title: str) -> bool:
    return title.isdigit() or words.starts_with_numbering(title) or is_day(title)


def _is_designation(title: str, is_significant: bool, link: Field) -> bool:
    """Whether a title only says which part of the linked set or series this is.

    It may be a numbering (`Vol. 2`), a span of years, a day, or the number in the link's $v.
    """
    volume = link.get_subfields("v")
    is_set = link.tag.startswith("46")  # Otherwise it is a publisher's series.
    if words.starts_with_numbering(title):
        # In a series, "Year one" may be a work's real title. It counts only if $v agrees.
        numbers = set(words.plain(" ".join(volume)).split())
        return is_set or not is_significant or not numbers.isdisjoint(words.plain(title).split())
    if is_set and _SPAN_OF_YEARS.fullmatch(title):
        return True
    if not is_significant and (title in map(clean, volume) or is_day(title)):
        return True
    number = title.partition(":")[0].partition(".")[0].strip(" []")  # The 26 of "26: Science".
    return number.isdigit() and number in words.plain(" ".join(volume)).split()
