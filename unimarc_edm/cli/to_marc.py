"""`unimarc-edm to-marc`"""

from pathlib import Path
from typing import Any

import click

from unimarc_edm.cli import options
from unimarc_edm.common.findings import Finding
from unimarc_edm.common.messages import tr
from unimarc_edm.common.userfiles import user_path

_MOST_WARNINGS = 50


@click.command("to-marc", epilog=options.examples("to-marc export.iso -o catalogo.xml"))
@options.inputs()
@click.option(
    "-o",
    "--output",
    required=True,
    type=user_path,
    metavar="OUT",
    help="A .mrc, .xml, .json or .mrk file.",
)
@options.settings(
    "config", "encoding", "fix", "standard", "cataloguing_language", "overwrite", "messages"
)
def to_marc(inputs: tuple[str, ...], output: Path, **flags: Any) -> int:
    """Write any input as UTF-8 UNIMARC, with every field kept."""
    from itertools import chain

    from unimarc_edm.common.atomic import check_target
    from unimarc_edm.common.tally import Tally, warning_lines
    from unimarc_edm.marc.writer import write_records
    from unimarc_edm.sources.inputs import local_paths
    from unimarc_edm.sources.records import records

    settings = options.load_settings(flags)
    check_target(
        output, settings.overwrite, [*local_paths(options.sources(inputs)), *settings.files()]
    )
    lost, tally, counts = options.Losses(), Tally(), {"withheld": 0, "warnings": 0}

    def on_finding(where: str, found: Finding) -> None:
        counts["withheld"] += found.withholds
        if found.is_said_once or counts["warnings"] == _MOST_WARNINGS:
            tally.is_new(found)
        else:
            counts["warnings"] += 1
            options.say(f"{where}: {found}".removeprefix(": "), err=True)

    found = records(options.sources(inputs), settings, lost, on_finding)
    # With no record at all, an earlier output is worth more than an empty one.
    first = next(found, None)
    written = (
        0
        if first is None
        else write_records(
            chain([first], found), output, lost, on_finding, overwrite=settings.overwrite
        )
    )
    with options.after_writing():
        options.say(
            tr(
                "{written:,} written{where}, {withheld:,} withheld, {rejected:,} rejected.",
                written=written,
                where=" " + tr("to {path}", path=output) if written else "",
                withheld=counts["withheld"],
                rejected=lost.count,
            )
        )
        for line in warning_lines(tally.findings()):
            options.say(line)
    return int(bool(lost.count) or not written)
