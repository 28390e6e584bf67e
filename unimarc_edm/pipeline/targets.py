"""Checks, before a run starts, that it may write its output and its reports where it is told to."""

from itertools import combinations
from pathlib import Path

from unimarc_edm.common.atomic import check_target, has_content, is_within
from unimarc_edm.common.errors import OutputError, SettingsError
from unimarc_edm.common.messages import tr
from unimarc_edm.config.settings import Settings
from unimarc_edm.delivery.outputs import OutputFormat
from unimarc_edm.reports.conversion import check_report


def must_compare(form: OutputFormat, settings: Settings) -> bool:
    """Whether the run has to fail if it cannot be compared with the earlier delivery.

    That is so with `update`. But a config may ask for `update` in every run, so `overwrite` beside
    it lifts the demand, except for a repository.
    """
    return settings.update and (form.is_repository or not settings.overwrite)


def check_targets(target: Path, form: OutputFormat, settings: Settings, inputs: list[Path]) -> None:
    """Raise if the output or a report would replace one of the `inputs`, or anything unasked."""
    if settings.include_withheld and form.to != "unimarc":
        raise SettingsError(
            "include_withheld: withheld records go only into a file of --to unimarc, "
            f"and never into {target}."
        )
    # A sheet is refreshed in place. With neither flag, the error below advises --update.
    if form.to == "rnod" and (settings.update or not settings.overwrite):
        inputs = [path for path in inputs if path != settings.status or not is_within(path, target)]
    elif must_compare(form, settings) and not form.is_comparable and has_content(target):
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
    can_update = form.is_comparable or form.to == "rnod"
    check_target(target, settings.may_replace or can_update, inputs)
    if can_update and has_content(target) and not settings.may_replace:
        raise OutputError(
            tr("{target} exists. Use --update (update=True) to bring it up to date.", target=target)
        )
    for report in settings.report:
        check_target(report, settings.may_replace, inputs)
