"""A whole run: from the inputs to an output and its reports."""

from collections.abc import Callable
from concurrent.futures import Executor
from contextlib import ExitStack, closing
from dataclasses import replace
from itertools import chain, combinations, islice
from pathlib import Path
from typing import NamedTuple

from unimarc_edm.common.atomic import Outputs, check_target, explained, has_content, is_within
from unimarc_edm.common.errors import InputError, OutputError, SettingsError
from unimarc_edm.common.findings import finding
from unimarc_edm.common.messages import number, tr
from unimarc_edm.common.userfiles import user_path
from unimarc_edm.config.settings import Settings
from unimarc_edm.delivery.comparer import Comparer
from unimarc_edm.delivery.earlier import open_earlier
from unimarc_edm.delivery.outputs import OutputFormat, format_of, open_output
from unimarc_edm.delivery.rnod import with_earlier_sheet
from unimarc_edm.delivery.sink import Sink
from unimarc_edm.pipeline import edited
from unimarc_edm.pipeline.batches import BatchConverter
from unimarc_edm.pipeline.ledger import Ledger
from unimarc_edm.pipeline.loaded_settings import load
from unimarc_edm.pipeline.workers import outcomes
from unimarc_edm.reports.conversion import check_report, open_report
from unimarc_edm.results.outcome import Outcome
from unimarc_edm.results.summary import Summary
from unimarc_edm.sources.inputs import Source, entries, listed, local_paths, names_of

_UNREADABLE = ("unreadable", "charset-doubt", "other-format", "not-unimarc")


class Progress(NamedTuple):
    """What to call for each record that is done, and for the bytes that are read from a file."""

    converted: Callable[[], object] = lambda: None
    read: Callable[[int], object] = lambda _: None


_UNWATCHED = Progress()


def convert(
    source: Source | edited.Edited,
    output: str,
    settings: Settings,
    executor: Executor | None = None,
    progress: Progress = _UNWATCHED,
) -> Summary:
    """Convert. Nothing takes the place of an earlier output until everything is written."""
    if settings.to == "edm" and output.lower().endswith(".xlsx"):  # A workbook holds only this.
        settings = replace(settings, to="rnod")
    target, form = user_path(output), format_of(output, settings.to)
    if form.is_repository:  # Harvesters rely on what it remembers, so it is never just replaced.
        settings = replace(settings, update=True)
    settings = with_earlier_sheet(settings, target)
    converter = BatchConverter(load(settings), form)
    ledger = Ledger(converter.lifter)
    if isinstance(source, edited.Edited):
        names, paths = [], []
        found = edited.outcomes(source.each, converter.loaded, form, ledger.warnings.append)
    else:
        source = listed(source)
        names, paths = names_of(source), local_paths(source)
        raw = entries(source, settings, ledger.warnings.append, True, progress.read)
        found = outcomes(converter, raw, executor)
    _check_targets(target, form, settings, [*paths, *converter.loaded.files()])
    # Windows cannot replace what is open, so `reading` closes before the outputs take their places.
    with Outputs(settings.may_replace) as outputs, ExitStack() as reading:
        first = list(islice(reading.enter_context(closing(found)), 1))
        sinks = [open_report(report, outputs, settings, names) for report in settings.report]
        comparer = None
        if not first:  # An empty harvest must not wipe out the last delivery.
            ledger.warnings.append(finding("no-records"))
        else:
            mapper = converter.lifter.mapper
            sinks.append(
                open_output(target, form, mapper, ledger.warnings.append, outputs, settings)
            )
            comparer = _comparer(target, form, settings, ledger, reading)
        for outcome in chain(first, found):
            entered = ledger.enter(outcome)
            _write(sinks, ledger.position, comparer.see(entered) if comparer else entered)
            progress.converted()
        ledger.close()
        _keep_earlier_if_all_is_lost(target, ledger.summary())
        if comparer:
            ledger.changes = comparer.close()
            if settings.update or settings.max_removals is not None:
                comparer.guard(target, settings.max_removals)
            elif comparer.lost:
                ledger.warnings.append(finding("unguarded-removals", number(len(comparer.lost))))
        for sink in reversed(sinks):
            with explained(sink.target):
                sink.finish(ledger.summary())
    return ledger.summary()


def _write(sinks: list[Sink], position: int, outcome: Outcome) -> None:
    for sink in sinks:
        try:
            sink.add(position, outcome)
        except OSError as error:
            raise OutputError.at(sink.target, error) from error


def _comparer(
    target: Path, form: OutputFormat, settings: Settings, ledger: Ledger, reading: ExitStack
) -> Comparer | None:
    """What compares this run with the earlier delivery, if there is one or this is an update."""
    if not form.is_comparable or not (settings.update or has_content(target)):
        return None
    try:
        return Comparer(open_earlier(target, reading))
    except InputError:
        if _must_compare(form, settings):
            raise
        ledger.warnings.append(finding("earlier-unreadable"))
        return None


def _must_compare(form: OutputFormat, settings: Settings) -> bool:
    """A config may always ask for an update, and `overwrite` then replaces what allows none."""
    return settings.update and (form.is_repository or not settings.overwrite)


def _keep_earlier_if_all_is_lost(target: Path, summary: Summary) -> None:
    lost = [reason for reason in summary.reasons if reason.code in _UNREADABLE]
    is_all = not summary.converted and sum(reason.records for reason in lost) >= summary.read
    if lost and is_all and target.exists():
        raise InputError(
            tr(
                "No record could be read, so {target} is left as it was. {reason}",
                target=target,
                reason=lost[0],
            )
        )


def _check_targets(
    target: Path, form: OutputFormat, settings: Settings, inputs: list[Path]
) -> None:
    if settings.include_withheld and form.to != "unimarc":
        raise SettingsError(
            "include_withheld: withheld records go only into a file of --to unimarc, "
            f"and never into {target}."
        )
    if settings.update and form.to == "rnod":  # A sheet is refreshed in place.
        inputs = [path for path in inputs if path != settings.status or not is_within(path, target)]
    elif _must_compare(form, settings) and not form.is_comparable and has_content(target):
        raise SettingsError(
            f"update: {target} is one file for all records, which cannot be compared with the "
            "earlier one. Use --overwrite, or deliver a folder or a .zip."
        )
    for report in settings.report:
        check_report(report, is_unasked=settings.update and not settings.overwrite)
        if is_within(report, target) or is_within(target, report):
            raise OutputError(f"The report {report} cannot be put inside the delivery {target}.")
    for one, other in combinations(settings.report, 2):
        if is_within(one, other):
            raise OutputError(f"The report {one} is named twice.")
    for path in (target, *settings.report):
        check_target(path, settings.may_replace, inputs)
