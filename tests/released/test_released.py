"""What release 0.1.0 promised (`pins.toml`) still holds, and what it wrote (`stored/`) still opens.

Only the public interface is used, so these tests stay as they are when modules move. Where
`pins-2.toml` or `pins-3.toml` adds to a table, its entries are tested alike.
"""

import csv
import inspect
import json
import pkgutil
import shutil
import tomllib
from importlib import import_module
from operator import attrgetter
from pathlib import Path

import click
import pytest
from click.testing import CliRunner
from rdflib import SH, Graph, Literal, Namespace, URIRef

import unimarc_edm as ue
from tests.helpers import (
    BASE,
    EXAMPLES,
    ROOT,
    SETTINGS,
    book,
    books,
    files_in,
    iso2709,
    lift,
    run,
    values,
    written,
)
from unimarc_edm.cli import program

HERE = Path(__file__).parent
PINS = tomllib.loads((HERE / "pins.toml").read_text("utf-8"))
ADDED = tomllib.loads((HERE / "pins-2.toml").read_text("utf-8"))
THIRD = tomllib.loads((HERE / "pins-3.toml").read_text("utf-8"))
EDM = Namespace("http://www.europeana.eu/schemas/edm/")


@pytest.fixture(autouse=True)
def in_a_copy_of_the_stored_files(tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(HERE / "stored", tmp_path / "stored"))


def each(table):
    pairs = [pair for pins in (PINS, ADDED, THIRD) for pair in pins.get(table, {}).items()]
    return pytest.mark.parametrize(("name", "pinned"), pairs, ids=[name for name, _ in pairs])


def missing(pinned, present):
    return sorted(set(pinned) - set(present))


def header(path):
    return next(csv.reader(Path(path).read_text("utf-8-sig").splitlines()))


def json_from(*arguments):
    done = CliRunner().invoke(program, [*arguments, "--format", "json"], catch_exceptions=False)
    return json.loads(done.stdout)


def flags_of(words):
    command = program
    context = click.Context(command, **command.context_settings)
    for word in words[1:]:
        command = command.get_command(context, word)
        assert command, f"no command {word}"
        context = click.Context(command, context)
    options = command.get_params(context)
    return {flag: option for option in options for flag in (*option.opts, *option.secondary_opts)}


# Python


@each("names")
def test_names(name, pinned):
    module = import_module(name)
    assert not missing(pinned, [public for public in module.__all__ if hasattr(module, public)])


def test_attributes():
    item, summary = lift("856"), ue.convert([book(), book("001 2", "856")], "out.zip", **SETTINGS)
    made = {
        "Item": item,
        "Tier": item.tier,
        "Finding": item.findings[0],
        "Summary": summary,
        "Reason": summary.reasons[0],
        "Report": ue.validate("out.zip"),
        "Indexed": ue.authorities.index(EXAMPLES / "autoridades.mrk", "new.db"),
        "Hit": ue.authorities.search("new.db", "lisboa")[0],
    }
    for name, pinned in (PINS["attributes"] | PINS["tuples"]).items():
        assert not [wanted for wanted in pinned if not hasattr(made[name], wanted)], name
    for name, pinned in PINS["tuples"].items():
        assert made[name][: len(pinned)] == attrgetter(*pinned)(made[name])
    assert isinstance(item.tier, str)
    assert issubclass(ue.RecordError, ue.Error)
    assert issubclass(ue.RecordWarning, UserWarning)


@each("parameters")
def test_parameters(name, pinned):
    signature = inspect.signature(attrgetter(name)(ue))
    positional, keywords = [], []
    for found in signature.parameters.values():
        text = str(found.replace(annotation=found.empty))
        if found.kind is found.POSITIONAL_OR_KEYWORD:
            positional.append(text)
        elif found.kind in (found.KEYWORD_ONLY, found.VAR_KEYWORD):
            keywords.append("**" if found.kind is found.VAR_KEYWORD else text)
    count = next((at for at, text in enumerate(pinned) if text.startswith("*")), len(pinned))
    assert positional[:count] == pinned[:count]
    assert not missing(pinned, ["*", *positional, *keywords])
    # A parameter added since needs a default.
    signature.bind(*(text for text in pinned[:count] if "=" not in text))


@each("entry_points")
def test_entry_points(name, pinned):
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    declared = ({"console_scripts": project["scripts"]} | project["entry-points"])[name]
    assert all(callable(pkgutil.resolve_name(declared[entry])) for entry in pinned)


def test_rdflib_plugins():
    graph = Graph().parse(data=iso2709(book()), format="unimarc", **SETTINGS)
    assert f'<edm:ProvidedCHO rdf:about="{BASE}1"' in graph.serialize(format="edm-xml")


# Settings and the command line


def test_settings_as_keywords():
    assert ue.convert(book(), "out.zip", **PINS["settings"]).converted == 1


def test_settings_as_keys_of_a_config():
    text = (HERE / "pins.toml").read_text("utf-8").partition("[settings]")[2]
    text = text.partition("[choices]")[0].replace("[settings.", "[")
    config = written(Path("all.toml"), text.replace('config = "config.toml"', "format = 1"))
    assert ue.convert(book(), "out.zip", config=config).converted == 1


@each("choices")
def test_values_of_settings(name, pinned):
    for value in pinned:
        output = "out.csv" if (name, value) == ("to", "rnod") else "out.zip"
        assert ue.convert(book(), output, overwrite=True, **SETTINGS, **{name: value}).read == 1
        flags_of(["unimarc-edm", "convert"])[f"--{name.replace('_', '-')}"].type(value)


@each("flags")
def test_flags(name, pinned):
    assert not missing(pinned, flags_of(name.split()))


@each("flag_choices")
def test_choices_of_flags(name, pinned):
    *words, flag = name.split()
    assert not missing(pinned, flags_of(words)[flag].type.choices)


# Reports


def test_keys_of_reports():
    ue.convert([book(), book("001 2", "856")], "out", report=["r.jsonl", "r.csv"], **SETTINGS)
    converted, withheld = map(json.loads, Path("r.jsonl").read_text("utf-8").splitlines())
    written(Path("bad.xml"), Path("entrega/1.xml").read_bytes().replace(b">TEXT<", b">BOOK<"))
    checked = json_from("validate", "bad.xml")
    [file] = checked["files"]
    present = {
        "jsonl": converted.keys() & withheld.keys(),
        "csv": header("r.csv"),
        "tier_parts": converted["tier_parts"].keys() & file["records"][0]["tier_parts"].keys(),
        "finding": withheld["findings"][0],
        "shape_finding": next(found for found in file["findings"] if found.get("value") == "BOOK"),
        "validate": checked,
        "validate_file": file,
        "validate_record": file["records"][0],
        "search": json_from("authorities", "search", "autoridades.db", "lisboa")[0],
    }
    for name, pinned in PINS["reports"].items():
        assert not missing(pinned, present[name]), name


@each("sheet_columns")
def test_columns_of_the_rnod_sheet(name, pinned):
    ue.convert(book(), "out.csv", to="rnod", profile=name, **SETTINGS)
    assert not missing(pinned, header("out.csv"))


def test_finding_codes():
    present, shapes = [], Graph()
    for path in (ROOT / "vocab" / "findings").rglob("*.toml"):
        present += tomllib.loads(path.read_text("utf-8"))
    for path in (ROOT / "shapes").rglob("*.ttl"):
        shapes.parse(path)
    named = (*shapes.subjects(SH.message), *shapes.subjects(SH.property))
    present += (shape.removeprefix("urn:unimarc-edm:shapes:") for shape in named)
    for pins in (PINS, ADDED, THIRD):
        assert not missing(pins["codes"]["findings"] + pins["codes"]["shapes"], present)


# Profiles. An unknown rule, key or value is an error, so it is enough that these load.


@each("rules")
def test_rule_names(name, pinned):
    changes = "".join(f'[rule.{rule}]\nnote = "Ours."\n' for rule in pinned)
    profile = written(Path("own.toml"), f'extends = "{name}"\n{changes}')
    assert lift(profile=profile).status == "converted"


@pytest.mark.parametrize(
    ("table", "source"), [("rule_values", 'from = "990$a"'), ("rule_values_without_from", "")]
)
def test_values_in_rules(table, source):
    pairs = [(key, value) for key, pinned in PINS[table].items() for value in pinned]
    rules = "".join(
        f'[rule.own-{number}]\n{source}\nelement = "Own {number}"\n{key} = "{value}"\n'
        for number, (key, value) in enumerate(pairs)
    )
    profile = written(Path("own.toml"), f'extends = "rnod"\n{rules}')
    assert lift(profile=profile).status == "converted"


# Ids and file names


@pytest.mark.parametrize("pinned", PINS["ids"], ids=lambda pinned: pinned["cho"][:50])
def test_ids_and_file_names(pinned):
    settings = SETTINGS | {"base_uri": pinned.get("base_uri")}
    for output in ("out.zip", "out"):
        ue.convert(book(*pinned["fields"]), output, **settings)
    [(name, content)] = files_in("out.zip").items()
    assert name == pinned["file"]
    assert Path("out", name).read_bytes() == content
    ids = Graph().parse(data=content, format="xml").subject_objects(EDM.aggregatedCHO)
    assert list(ids) == [(URIRef(pinned["aggregation"]), URIRef(pinned["cho"]))]


# Stored files


def test_stored_config_with_its_sheet():
    item = ue.lift(book("001 8001", "801 #0 $bBE"), config="config.toml")
    assert values(item, "edm:aggregatedCHO") == ["http://catalogo.example.org/bib/8001"]
    assert values(item, "edm:dataProvider")[0].startswith("Biblioteca de Exemplo")
    assert values(item, "edm:rights") == ["http://creativecommons.org/licenses/by/4.0/"]


def test_stored_profile():
    item = lift("215 ## $a2 vol.$cil.", "606 ## $aRomance", profile="perfil.toml")
    assert "Romance@pt" in values(item, "dc:subject")
    assert any("2 vol." in value for value in values(item, "dcterms:extent"))
    assert Literal("il.") not in set(item.graph.objects())


def test_stored_profile_with_every_key():
    item = lift("010 ## $a123", "990 1# $aA$bB$cC", "702 #1 $aSilva$4390", profile="every-key.toml")
    assert "Cota: A, B : C@en" in values(item, "dc:description")
    assert "123" in values(item, "dc:identifier")
    assert values(item, "dcterms:provenance")


def test_stored_sheet_made_by_hand(tmp_path):
    _, lines = run(tmp_path, books(4), status="by-hand.csv")
    assert [line["status"] for line in lines] == ["withheld", "converted", "withheld", "withheld"]
    item = lift("001 2", status="by-hand.csv")
    assert values(item, "edm:type") == ["IMAGE"]
    assert values(item, "edm:rights", f"{BASE}aggregation/77") == [
        "http://creativecommons.org/licenses/by/4.0/"
    ]


def test_stored_rnod_sheet_with_two_edits(tmp_path):
    _, lines = run(tmp_path, books(3), status="folha.csv")
    assert [line["status"] for line in lines] == ["withheld", "converted", "converted"]
    assert values(lift("001 2", status="folha.csv"), "edm:rights") == [
        "http://creativecommons.org/publicdomain/zero/1.0/"
    ]
    assert lift("001 3", status="folha.csv").rdfxml() == lift("001 3").rdfxml()


def test_stored_index_is_searched_by_every_name():
    for slug, name in PINS["indexes"].items():
        for index in (slug, name):
            ue.authorities.search("autoridades.db", "queiroz", index)
    [hit] = ue.authorities.search("autoridades.db", "queiroz jos*", "personal-name")
    assert (hit.id, hit.record["200"]["a"]) == ("101", "Queirós")


def test_stored_index_resolves_and_is_updated():
    item = lift("700 #1 $3101$aQueirós", profile="enriched", authorities="autoridades.db")
    assert "https://autoridades.example.org/101" in values(item, "dc:creator")
    new = b"=LDR  00000nx  c2200000   450 \n=001  602\n=215  \\\\$aLisboa Oriental"
    assert ue.authorities.index(new, "autoridades.db").indexed == 1
    assert {hit.id for hit in ue.authorities.search("autoridades.db", "lisboa")} == {"601", "602"}


def test_stored_delivery_is_known_as_ours():
    earlier = list(Path("entrega").iterdir())
    summary = ue.convert(book("001 2"), "entrega", overwrite=True, **SETTINGS)
    assert len(earlier) == 2
    assert [path.name for path in Path("entrega").glob("*.xml")] == ["2.xml"]
    assert "foreign-files" not in [found.code for found in summary.warnings]
