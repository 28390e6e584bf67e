"""Makes records and files without the product, and looks into what it gives."""

import json
import subprocess
import sys
import warnings
import zipfile
from pathlib import Path
from xml.sax.saxutils import escape

from pymarc import Field, Indicators, Leader, Record, Subfield
from rdflib import RDF, Literal, URIRef

import unimarc_edm as ue

ROOT = Path(__file__).parent.parent
EXAMPLES = ROOT / "examples"
BASE = "http://example.org/bib/"
SETTINGS = {"data_provider": "Biblioteca de Exemplo", "base_uri": BASE}
FLAGS = ["--data-provider", "Biblioteca de Exemplo", "--base-uri", BASE]
_BOOK = (
    "001 1",
    "100 ## $a20200101d1888    m  y0pory50      ba",
    "101 0# $apor",
    "200 1# $aOs Maias",
    "856 40 $uhttp://example.org/obj/1",
)


def record(*lines, leader="nam"):
    """A record of lines such as `001 1` and `200 1# $aTitle`. `leader` is its positions 5 to 7."""
    made = Record()
    made.leader = Leader(f"00000{leader}  2200000   450 ")
    for line in lines:
        if line[:3] < "010":
            made.add_field(Field(line[:3], data=line[4:]))
        else:
            subfields = [Subfield(part[0], part[1:]) for part in line[7:].split("$")[1:]]
            made.add_field(Field(line[:3], Indicators(*line[4:6].replace("#", " ")), subfields))
    return made


def book(*lines, leader="nam"):
    """A record that converts. A line replaces those of its tag; a bare tag only removes them."""
    tags = {line[:3] for line in lines}
    kept = [line for line in _BOOK if line[:3] not in tags]
    given = [line for line in lines if len(line) > 3]
    return record(*sorted([*kept, *given], key=lambda line: line[:3]), leader=leader)


def books(count):
    return [book(f"001 {number}", f"200 1# $aLivro {number}") for number in range(1, count + 1)]


def lines_of(made):
    """The inverse of `record`."""
    return [
        f"{field.tag} {field.data}"
        if field.control_field
        else f"{field.tag} {''.join(field.indicators).replace(' ', '#')} "
        + "".join(f"${code}{value}" for code, value in field.subfields)
        for field in made.fields
    ]


def iso2709(made, encoding="utf-8"):
    directory, body = b"", b""
    for line in lines_of(made):
        text = line[4:] if line[:3] < "010" else line[4:6].replace("#", " ") + line[7:]
        data = text.replace("$", "\x1f").encode(encoding) + b"\x1e"
        directory += f"{line[:3]}{len(data):04}{len(body):05}".encode()
        body += data
    base, leader = 25 + len(directory), str(made.leader)
    head = f"{base + len(body) + 1:05}{leader[5:12]}{base:05}{leader[17:]}"
    return head.encode() + directory + b"\x1e" + body + b"\x1d"


def marcxml(made):
    parts = [f"<leader>{made.leader}</leader>"]
    for field in made.fields:
        if field.control_field:
            parts.append(f'<controlfield tag="{field.tag}">{escape(field.data)}</controlfield>')
            continue
        first, second = field.indicators
        parts.append(f'<datafield tag="{field.tag}" ind1="{first}" ind2="{second}">')
        parts += (f'<subfield code="{code}">{escape(text)}</subfield>' for code, text in field)
        parts.append("</datafield>")
    return f"<record>{''.join(parts)}</record>"


def read(source, **settings):
    """The records of a source, and the errors."""
    errors = []
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ue.RecordWarning)
        return list(ue.read(source, on_error=errors.append, **settings)), list(map(str, errors))


def titles(source, **settings):
    records, errors = read(source, **settings)
    assert errors == []
    return [each["200"]["a"] for each in records]


def lift(*lines, leader="nam", **settings):
    return ue.lift(book(*lines, leader=leader), **SETTINGS | settings)


def term(graph, name):
    return graph.namespace_manager.expand_curie(name)


def values(item, name, subject=None):
    """A property's values on the object and its aggregation, or on a subject, as `text@lang`."""
    graph = item.graph
    kinds = [term(graph, kind) for kind in ("edm:ProvidedCHO", "ore:Aggregation")]
    main = [each for kind in kinds for each in graph.subjects(RDF.type, kind)]
    return [
        f"{value}@{value.language}" if isinstance(value, Literal) and value.language else str(value)
        for each in ([URIRef(subject)] if subject else main)
        for value in graph.objects(each, term(graph, name))
    ]


def codes(holder, severity=None):
    return [found.code for found in holder.findings if severity in (None, found.severity)]


def run(folder, source, name="out.zip", **settings):
    """Convert; give the summary and the lines of the report."""
    report = folder / "report.jsonl"
    summary = ue.convert(
        source, folder / name, report=report, overwrite=True, **SETTINGS | settings
    )
    return summary, [json.loads(line) for line in report.read_text("utf-8").splitlines()]


def files_in(path):
    with zipfile.ZipFile(path) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def written(path, content, encoding="utf-8"):
    path.write_bytes(content if isinstance(content, bytes) else content.encode(encoding))
    return path


def cli(*arguments, **options):
    done = subprocess.run(
        [sys.executable, "-m", "unimarc_edm", *map(str, arguments)], capture_output=True, **options
    )
    done.stdout, done.stderr = done.stdout.decode(), done.stderr.decode()
    assert "Traceback" not in done.stderr
    return done
