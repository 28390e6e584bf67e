"""`unimarc-edm init`: writes a folder's config and status workbook, so that no flags are needed."""

import locale
import os
import sys
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from unimarc_edm.cli import options
from unimarc_edm.cli.convert import convert_with_progress, say_what_to_set
from unimarc_edm.cli.printing import after_writing, say
from unimarc_edm.common.errors import InputError, OutputError, SettingsError
from unimarc_edm.common.messages import ENGLISH, languages, spoken, tr
from unimarc_edm.common.strings import without_credentials

if TYPE_CHECKING:
    from unimarc_edm.config.settings import Settings
    from unimarc_edm.config.starter import Suggestions
    from unimarc_edm.results.summary import Summary

_REQUIRED = ("data_provider", "base_uri")
_OPTIONAL = ("cataloguing_language", "link_list", "id_field", "encoding", "messages")
_RECORDS_LOOKED_AT = 1000


@click.command(
    epilog=options.examples(
        "init catalogo.mrc",
        'init catalogo.mrc --data-provider "Biblioteca de Exemplo"\n'
        "      --base-uri https://catalogo.example.org/bib/ --messages pt",
    )
)
@options.inputs(metavar="[EXPORT]...", required=False)
@options.settings(*_REQUIRED, *_OPTIONAL, show_defaults=False)
def init(inputs: tuple[str, ...], **flags: Any) -> None:
    """Set up this folder: write unimarc-edm.toml and the status workbook.

    EXPORT is your catalogue in UNIMARC. Unless --data-provider and --base-uri are both given,
    init asks for them. Its language is that of the system, or --messages. It replaces no file.
    """
    from unimarc_edm.common.atomic import has_content, whole_file
    from unimarc_edm.config.settings import settings_from
    from unimarc_edm.config.starter import config_text
    from unimarc_edm.pipeline.loaded_settings import load
    from unimarc_edm.results.summary import Summary

    options.speak(settings_from({"messages": flags["messages"] or _system_language()}).messages)
    if has_content(options.DEFAULT_CONFIG):
        raise OutputError(
            tr(
                "{path} exists, and init replaces nothing. To change a setting, edit that file.",
                path=options.DEFAULT_CONFIG,
            )
        )
    values = options.given(flags) | {"profile": "enriched", "messages": spoken()}
    suggested = _look_at(inputs, settings_from(values))
    values = _complete(values, suggested)
    settings = settings_from(values | {"to": "rnod"})
    workbook = Path(tr("file name|status.xlsx"))
    values |= {"base_uri": settings.base_uri, "status": str(workbook)}
    written = [options.DEFAULT_CONFIG, workbook]
    summary = Summary(read=0, converted=0, withheld=0, rejected=0)
    if has_content(workbook):
        load(settings_from(values))  # It is about to be named as the status sheet, so check it.
        say(tr("{path} exists, and is kept as your status workbook.", path=workbook))
        written.remove(workbook)
    elif inputs:
        summary = convert_with_progress(inputs, str(workbook), settings)
        click.echo(f"{summary}\n")
    else:
        _write_empty_workbook(workbook, settings, summary)
    examples = {
        "cataloguing_language": "por",
        "link_list": tr("file name|links.csv"),
        "id_field": suggested.id_field or "999$c",
    }
    with whole_file(options.DEFAULT_CONFIG, overwrite=False) as config:
        config.write(config_text(values, examples).encode())
    with after_writing():
        say_what_to_set(summary, settings)
        say(tr("Written: {files}", files=", ".join(map(str, written))))
        _say_what_is_next(inputs, workbook)


def _system_language() -> str:
    """The system's language if there are messages in it, else English."""
    from unimarc_edm.values.languages import tag

    variables = filter(None, map(os.environ.get, ("LC_ALL", "LC_MESSAGES", "LANG")))
    name = next(variables, None) or locale.setlocale(locale.LC_CTYPE)
    language = tag(name.partition("_")[0])  # Of pt_PT.UTF-8 or, on Windows, Portuguese_Portugal.
    return language if language in languages() else ENGLISH


def _look_at(inputs: tuple[str, ...], settings: "Settings") -> "Suggestions":
    """The settings that the first records of the export suggest."""
    from unimarc_edm.config.starter import Suggestions, suggestions_from
    from unimarc_edm.sources.records import records

    if not inputs:
        return Suggestions()
    if "-" in inputs:
        raise InputError(tr("init reads the export twice, so give it a file and not -."))
    # What is wrong with single records is said later, when the workbook is made.
    readable = records(options.sources(inputs), settings, lambda _: None, lambda *_: None)
    if not (first := list(islice(readable, _RECORDS_LOOKED_AT))):
        raise InputError(tr("There is no record in the input."))
    return suggestions_from(first)


def _complete(flags: dict[str, Any], suggested: "Suggestions") -> dict[str, Any]:
    """The flags, with what they lack. A suggestion about the permanent ids must be agreed to."""
    values = dict(flags)
    if missing := [name for name in _REQUIRED if name not in flags]:
        if not (sys.stdin and sys.stdin.isatty()):
            needed = " ".join(f"--{name.replace('_', '-')} ..." for name in missing)
            raise SettingsError(
                tr("There is no terminal to ask in, so add: {flags}", flags=needed),
                *(_question(name)[0] for name in missing),
            )
        asked = [*_REQUIRED, "cataloguing_language"]
        if suggested.id_field:
            asked.append("id_field")
        for name in asked:
            if name not in flags:
                values[name] = _ask(name, getattr(suggested, name, None))
        click.echo()
    else:
        values.setdefault("cataloguing_language", suggested.cataloguing_language)
        if suggested.id_field and "id_field" not in flags:
            say(
                tr(
                    "Note: most records have no 001 of their own, but each has its own {path}. "
                    "To use that, set id_field in {config}, and refresh the workbook.",
                    path=suggested.id_field,
                    config=options.DEFAULT_CONFIG,
                )
            )
    return options.given(values)


def _question(name: str) -> tuple[str, str]:
    """What a setting is for, and the words that ask for it."""
    if name == "data_provider":
        return tr("The library's name, as Europeana will show it."), tr("Name")
    if name == "base_uri":
        explanation = tr(
            "Each record gets a permanent id: a web address of yours (base_uri), followed by its "
            "001. With https://catalogo.example.org/bib/, record 123 becomes "
            "https://catalogo.example.org/bib/123. It need not open a page, "
            "but it must never change."
        )
        return explanation, tr("Address")
    if name == "id_field":
        return tr("Where a record's id is, if its 001 is empty or repeated."), tr("Field")
    explanation = tr("The language of notes and subjects, where a record states none in 100 $a.")
    return explanation, tr("Language code, such as por")


def _ask(name: str, suggestion: str | None) -> str | None:
    """Ask for a setting until the answer is usable. None if an optional one is left empty."""
    from unimarc_edm.config.settings import settings_from
    from unimarc_edm.values.languages import tag

    explanation, prompt = _question(name)
    click.echo(f"\n{click.wrap_text(explanation)}")
    default = suggestion or (None if name in _REQUIRED else "")
    while True:
        answer: str = click.prompt(prompt, default, show_default=bool(default)).strip()
        if not answer and name not in _REQUIRED:
            return None
        try:
            settings_from({name: answer})
        except SettingsError as error:
            say(error)
            continue
        if name != "cataloguing_language" or tag(answer):
            return answer
        say(tr("{value!r} is not a language code.", value=answer))


def _write_empty_workbook(workbook: Path, settings: "Settings", summary: "Summary") -> None:
    """With no export the workbook has no rows, but the config can name it."""
    from unimarc_edm.common.atomic import Outputs
    from unimarc_edm.delivery.outputs import format_of, open_output
    from unimarc_edm.pipeline.lifter import lifter_for

    form, mapper = format_of(str(workbook), settings.to), lifter_for(settings).mapper
    with Outputs(overwrite=False) as outputs:
        open_output(workbook, form, mapper, lambda _: None, outputs, settings).finish(summary)


def _say_what_is_next(inputs: tuple[str, ...], workbook: Path) -> None:
    export = " ".join(map(_as_typed, inputs)) or tr("EXPORT")
    click.echo()
    if not inputs:
        say(tr("Fill the workbook with the records of your export:"))
        say(f"  unimarc-edm convert {export} -o {workbook} --update")
    say(tr("In {path}, mark what must not go out, and save it. Then convert:", path=workbook))
    report = tr("file name|report.html")
    say(f"  unimarc-edm convert {export} -o entrega.zip --report {report}")


def _as_typed(source: str) -> str:
    """An input for a command line. Double quotes work in the shells of every system."""
    shown = without_credentials(source)
    is_plain = all(each.isalnum() or each in "._-/:" for each in shown)
    return shown if is_plain else f'"{shown}"'
