"""Reads the fields by which a library's own catalogue hides a record, such as Koha's 942 $n."""

from collections.abc import Mapping, Sequence

from pymarc import Field

from unimarc_edm.common.strings import fold
from unimarc_edm.marc.paths import Path
from unimarc_edm.status.in_force import StatedValue


class WithholdWhen:
    """The table `[withhold_when]`: for each path, the values that hide a record."""

    def __init__(self, table: Mapping[str, Sequence[str]]) -> None:
        self.paths = {Path.parse(path): set(map(fold, values)) for path, values in table.items()}

    def stated_in(self, fields: dict[str, list[Field]]) -> tuple[StatedValue, ...]:
        """Whether the record is hidden or shown, for each path at which it has a value."""
        stated = []
        for path, hiding in self.paths.items():
            texts = {fold(text) for field in path.fields(fields) for text in path.values(field)}
            if texts & hiding:
                stated.append(StatedValue(str(path), "record", "hidden", withholds=True))
            elif any(texts):
                stated.append(StatedValue(str(path), "record", "shown", withholds=False))
        return tuple(stated)
