"""The work done for each record of a conversion, wherever it runs."""

from collections.abc import Iterable
from typing import NamedTuple

from unimarc_edm.delivery.outputs import Form, renderer
from unimarc_edm.display.comparison import compare, unused_tags
from unimarc_edm.edm.ids import europeana_id
from unimarc_edm.errors import Error, RecordError
from unimarc_edm.findings import finding
from unimarc_edm.marc.entry import Entry
from unimarc_edm.pipeline.item import Item
from unimarc_edm.pipeline.lifter import Lifter, Plan
from unimarc_edm.pipeline.outcome import Details, Outcome
from unimarc_edm.validation.patterns import titles_of


class Order(NamedTuple):
    """What a run asks of its workers. Without a `form`, a payload is the light graph."""

    plan: Plan
    form: Form | None
    wants_details: bool = False


class Job:
    """An order, made ready."""

    def __init__(self, order: Order) -> None:
        self.order = order
        self.lifter = Lifter(order.plan)
        self._render = renderer(order.form, self.lifter.mapper)
        needs_every_field = order.wants_details or order.plan.settings.fix
        self._tags = None if needs_every_field else self.lifter.mapper.tags

    def outcomes(self, batch: Iterable[Entry]) -> list[Outcome]:
        """The outcome of each entry."""
        sampled: set[tuple[str, str]] = set()
        return [self._outcome(entry, sampled) for entry in batch]

    def _outcome(self, entry: Entry, sampled: set[tuple[str, str]]) -> Outcome:
        try:
            item = self.lifter.lift(entry.record(self._tags))
            payload = self._render(item)
        except RecordError as error:
            return Outcome(entry.where, None, "rejected", [finding("unreadable", str(error))])
        except Error:
            raise
        except Exception as error:  # A fault of ours must not cost the other records.
            return Outcome(
                entry.where,
                None,
                "rejected",
                [finding("program-fault", f"{entry.where}: {error!r}")],
            )
        mapped = item._mapped
        return Outcome(
            entry.where,
            item.id,
            item.status,
            item.findings,
            item.tier,
            europeana_id(mapped.cho),
            tuple(titles_of(mapped.nodes[mapped.cho])),
            self.order.plan.settings.status_field in mapped.context.fields,
            payload,
            self._details(item, sampled) if self.order.wants_details else None,
        )

    def _details(self, item: Item, sampled: set[tuple[str, str]]) -> Details:
        mapped, sample = item._mapped, None
        kind = mapped.context.resource_type.label
        if item.status == "converted" and (kind, item.tier) not in sampled:
            sampled.add((kind, item.tier))
            sample = compare(mapped, is_for_sharing=True)
        properties = (*mapped.nodes[mapped.cho], *mapped.nodes[mapped.aggregation])
        return Details(kind, properties, unused_tags(mapped), sample)
