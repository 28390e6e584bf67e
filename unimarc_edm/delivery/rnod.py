"""The RNOD sheet: every element of every record, in a file that is a valid status sheet too."""

from contextlib import ExitStack
from pathlib import Path

from unimarc_edm.delivery.sink import CsvSink
from unimarc_edm.edm.graph import text_of
from unimarc_edm.mapping.context import Context
from unimarc_edm.mapping.mapper import Mapper
from unimarc_edm.mapping.rules import Rule
from unimarc_edm.mapping.sheet import BETWEEN_VALUES, COLUMNS
from unimarc_edm.pipeline.item import Item
from unimarc_edm.pipeline.outcome import Outcome

# Each of these has an editable twin, which holds only what a sheet gave.
_IN_FORCE = ("access", "object-type", "export", "master-copy", "resource-type", "rights", "rnod-id")


class SheetColumns:
    """The columns of one profile: the status columns, what is missing, then each `element`."""

    def __init__(self, mapper: Mapper) -> None:
        self._sheet = mapper.sheet
        self._readings = mapper.readings("element")

    def header(self) -> list[str]:
        """The names of the columns that `cells` fills."""
        rules = (reading.rule for reading in self._readings)
        names = (f"{rule.element}{' (read only)' * (rule.read in _IN_FORCE)}" for rule in rules)
        return [*COLUMNS, "missing", *names]

    def cells(self, item: Item) -> list[str]:
        """A record's cells."""
        context = item._mapped.context
        row = self._sheet.get(item.id) if item.id else None
        given = (
            BETWEEN_VALUES.join(dict.fromkeys(row.cells.get(name, ()))) if row else ""
            for name in COLUMNS
        )
        values = [
            BETWEEN_VALUES.join(dict.fromkeys(text_of(term) for term, _ in reading.values(context)))
            for reading in self._readings
        ]
        rules = (
            reading.rule for reading, value in zip(self._readings, values, strict=True) if not value
        )
        missing = (str(rule.element) for rule in rules if _is_mandatory(rule, context))
        return [*given, BETWEEN_VALUES.join(missing), *values]


def _is_mandatory(rule: Rule, context: Context) -> bool:
    if rule.mandatory == "for-text":
        return context.resource_type.facts["edmType"] == "TEXT"
    if rule.mandatory == "without-copy":
        return not context.links.files and not context.status.object_type.withholds
    return rule.mandatory == "always"


class SheetSink(CsvSink):
    """A row for each record, whatever its status."""

    def __init__(self, target: Path, stack: ExitStack, columns: SheetColumns) -> None:
        header = columns.header()
        super().__init__(target, stack, ["id", "status", *header])
        self._blank = [""] * len(header)

    def add(self, position: int, outcome: Outcome) -> None:
        """Write the record's row."""
        self.write_row([outcome.id, outcome.status, *(outcome.payload or self._blank)])
