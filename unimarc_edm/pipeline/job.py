"""The work done for each record of a conversion, wherever it runs."""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple, TypeVar

from unimarc_edm.delivery.outputs import Form, renderer
from unimarc_edm.display.comparison import compare, unused_tags
from unimarc_edm.edm.ids import europeana_id
from unimarc_edm.errors import Error, RecordError
from unimarc_edm.findings import finding
from unimarc_edm.marc.entry import Entry
from unimarc_edm.pipeline.item import Item
from unimarc_edm.pipeline.lifter import Lifter
from unimarc_edm.pipeline.outcome import Details, Outcome
from unimarc_edm.pipeline.plan import Plan
from unimarc_edm.validation.patterns import titles_of

# Each stage takes this many records at a time, so that both code and data stay in the CPU's cache.
_GROUP = 25
_In = TypeVar("_In")
_Out = TypeVar("_Out")


class Order(NamedTuple):
    """What a run asks of its workers. Without a `form`, a payload is the light graph."""

    plan: Plan
    form: Form | None
    wants_details: bool = False


class Job:
    """An order, made ready."""

    def __init__(self, order: Order) -> None:
        self.order = order
        self.lifter = Lifter(order.plan, wants_remarks=bool(order.plan.settings.report))
        self._render = renderer(order.form, self.lifter.mapper)
        needs_every_field = order.wants_details or order.plan.settings.fix
        self._wanted = (
            None if needs_every_field else self.lifter.mapper.wanted(order.plan.settings.to)
        )

    def outcomes(self, batch: list[Entry]) -> list[Outcome]:
        """The outcome of each entry."""
        sampled: set[tuple[str, str]] = set()
        groups = (batch[start : start + _GROUP] for start in range(0, len(batch), _GROUP))
        return [outcome for group in groups for outcome in self._by_stages(group, sampled)]

    def _by_stages(self, group: list[Entry], sampled: set[tuple[str, str]]) -> Iterator[Outcome]:
        records = _stage(group, group, lambda entry: entry.record(self._wanted))
        items = _stage(group, records, self.lifter.lift)
        rendered = _stage(group, items, lambda item: (item, self._render(item)))
        for entry, each in zip(group, rendered, strict=True):
            yield each if isinstance(each, Outcome) else self._outcome(entry, *each, sampled)

    def _outcome(
        self, entry: Entry, item: Item, payload: object, sampled: set[tuple[str, str]]
    ) -> Outcome:
        mapped = item._mapped
        return Outcome(
            entry.where,
            item.id,
            item.status,
            item.findings,
            item.tier,
            europeana_id(mapped.cho),
            titles_of(mapped.nodes[mapped.cho]) if self.lifter.wants_remarks else (),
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


def _stage(
    batch: list[Entry], inputs: Sequence[_In | Outcome], step: Callable[[_In], _Out]
) -> list[_Out | Outcome]:
    """Take each input one step on. A record that fails gets its outcome, and goes no further."""
    outputs: list[_Out | Outcome] = []
    for entry, each in zip(batch, inputs, strict=True):
        try:
            outputs.append(each if isinstance(each, Outcome) else step(each))
        except RecordError as error:
            outputs.append(
                Outcome(entry.where, None, "rejected", [finding("unreadable", str(error))])
            )
        except Error:
            raise
        except Exception as error:  # A fault of ours must not cost the other records.
            fault = finding("program-fault", f"{entry.where}: {error!r}")
            outputs.append(Outcome(entry.where, None, "rejected", [fault]))
    return outputs
