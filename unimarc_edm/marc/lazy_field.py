"""A pymarc data field that keeps its text whole until its indicators or subfields are asked for.

A profile reads about a third of a record's fields. Splitting the others too would add a quarter
to the time of a conversion, and leaving them out would need a list of what is read.
"""

from collections.abc import Callable, Sequence
from functools import lru_cache

from pymarc import Field, Indicators, Subfield

BLANKS = str.maketrans("#-^\\_\xa0", "      ")  # The signs that catalogues write for a blank.
_new_tuple: Callable[..., Subfield] = tuple.__new__  # Far quicker than calling Subfield.


class LazyField(Field):
    """A data field, made from its text as ISO 2709 has it.

    >>> print(LazyField("200", "1#\\x1faOs Maias"))
    =200  1\\$aOs Maias
    """

    __slots__ = ("_known_indicators", "_known_subfields", "_text")

    def __init__(self, tag: str, text: str) -> None:
        # pymarc's constructor takes longer than splitting does.
        self.tag, self.control_field, self.data = tag, False, None
        self._text = text
        self._known_indicators: Indicators | None = None
        self._known_subfields: list[Subfield] | None = None

    @property
    def subfields(self) -> list[Subfield]:
        """The subfields, in order."""
        if self._known_subfields is None:
            self._known_subfields = subfields_in(self._text)
        return self._known_subfields

    @subfields.setter
    def subfields(self, subfields: list[Subfield]) -> None:
        self._known_subfields = subfields

    @property
    def indicators(self) -> Indicators:
        """Both indicators."""
        return self._known_indicators or _indicators_in(self._text[:2])

    @indicators.setter
    def indicators(self, indicators: Sequence[str] | None) -> None:
        self._known_indicators = Field(self.tag, indicators).indicators  # type: ignore[arg-type]

    @property
    def indicator1(self) -> str:
        """The first indicator."""
        return self.indicators.first

    @indicator1.setter
    def indicator1(self, value: str) -> None:
        self.indicators = Indicators(value, self.indicator2)

    @property
    def indicator2(self) -> str:
        """The second indicator."""
        return self.indicators.second

    @indicator2.setter
    def indicator2(self, value: str) -> None:
        self.indicators = Indicators(self.indicator1, value)

    def __str__(self) -> str:
        return str(Field(self.tag, self.indicators, self.subfields))


def subfields_in(text: str) -> list[Subfield]:
    """The subfields in a field's text: after each delimiter, a code and its value."""
    subfields = []
    for part in text.split("\x1f")[1:]:
        if part:
            subfields.append(_new_tuple(Subfield, (part[0], part[1:])))
    return subfields


@lru_cache(maxsize=512)
def _indicators_in(characters: str) -> Indicators:
    return Indicators(*characters.translate(BLANKS).ljust(2))
