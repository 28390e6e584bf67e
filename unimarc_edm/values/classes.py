"""Class numbers of the UDC and of Dewey, with the names that `vocab/classes.toml` gives them."""

import re
from functools import lru_cache
from typing import NamedTuple

from unimarc_edm.common.data import table
from unimarc_edm.edm.graph import Text


class ClassNumber(NamedTuple):
    """A number, and its labels: the name of its main class, then the number."""

    notation: str
    labels: tuple[Text, ...]


@lru_cache(maxsize=4096)
def class_number(scheme: str, text: str) -> ClassNumber | None:
    """The number at the start of a text, if it is in a known class.

    >>> class_number("dewey", "891.713 5 (oeuvre)").labels[1].value
    'Literature (891.7135)'
    """
    rules = table("classes")[scheme]
    if not (found := re.match(rules["number"], text)):
        return None
    notation = found[0]
    for separator in rules.get("separators", ""):
        notation = notation.replace(separator, "")
    for length in (3, 2, 1):  # The narrowest class that has a name.
        if names := rules["names"].get(notation[:length]):
            portuguese, english = names
            labels = Text(f"{portuguese} ({notation})", "pt"), Text(f"{english} ({notation})", "en")
            return ClassNumber(notation, labels)
    return None
