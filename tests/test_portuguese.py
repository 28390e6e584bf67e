"""With `messages="pt"` no English is left, whatever is wrong and however the work is spread."""

import csv
import gzip
import json
import pickle
from concurrent.futures import ThreadPoolExecutor

import pytest

import unimarc_edm as ue
from tests.breakages import BREAKAGES, PREFIXES, changed
from tests.cli.in_process import command
from tests.helpers import (
    EXAMPLES,
    FLAGS,
    SETTINGS,
    book,
    books,
    files_in,
    iso2709,
    lift,
    marcxml,
    run,
    written,
)
from tests.texts import english_in
from unimarc_edm.common.errors import InputError, SettingsError

PT = SETTINGS | {"messages": "pt"}
ISO, XML = iso2709(book()), marcxml(book())
XML = XML if isinstance(XML, bytes) else XML.encode()
MRK = b"=LDR  00000nam  2200000   450 \n=001  1\n=200  1 $aOs Maias\n"
BROKEN = {
    "a.mrc": ISO + ISO + b"00099" + ISO[5:] + ISO[:30] + b"x" * 9 + ISO[39:] + ISO[:-40],
    "b.xml": b"<collection>" + XML + XML.replace(b"</subfield>", b"</x>", 1) + XML[:-30],
    "c.json": b'[{"fields": []}, {"fields": [{"200": 3}]}, {"fields": [1]}, {"fields": [,]}, {"fi',
    "d.mrk": MRK + b"=300  $aPre\xe7o\n\n=LDR  00000\n=001  2\n=2!0  1 $aX\nsolto\n",
    "e.gz": gzip.compress(ISO * 90)[:-8],
    "f.txt": b"TY  - BOOK",
}
FAULTY = [
    book("001 a", "958 ## $bIntreno"),
    book("001 b", "958 ## $bzzzzzz"),
    book("001 c", "958 ## $bInterno"),
    book("001 d", "101 0# $aqq", "200 1# $aA", leader="n!m"),
    book("001 e", "856"),
    book("001 f", leader="dam"),
    book("001", "200"),
]


@pytest.fixture
def broken(tmp_path):
    (tmp_path / "entrada").mkdir()
    for name, content in BROKEN.items():
        written(tmp_path / "entrada" / name, content)
    return tmp_path / "entrada"


def said(lines):
    messages = (found["message"] for line in lines for found in line["findings"])
    return "\n".join([*messages, *(line["source"] for line in lines)])


def test_the_search_for_english_finds_it(tmp_path, broken):
    _, lines = run(tmp_path, broken)
    assert {*english_in(said(lines))} >= {"line", "damaged"}


def test_broken_inputs_in_the_summary_and_every_report(tmp_path, broken):
    reports = [tmp_path / f"r.{suffix}" for suffix in ("html", "csv", "jsonl")]
    summary = ue.convert([broken, *FAULTY], tmp_path / "e.zip", report=reports, **PT)
    page, sheet, lines = (each.read_text("utf-8-sig") for each in reports)
    assert '<html lang="pt-PT">' in page
    assert str(summary).startswith(f"Registos lidos: {summary.read}; convertidos: ")
    cells = " ".join(row["findings"] + row["source"] for row in csv.DictReader(sheet.splitlines()))
    page = page.partition('<h2 id="settings">')[0]  # Settings have one name in every language.
    for output in (str(summary), page, cells, said([*map(json.loads, lines.splitlines())])):
        assert english_in(output) == []


def test_the_shared_cases(tmp_path, shared):
    folders = [shared / "cases" / name for name in ("awkward", "national", "omeka")]
    summary, lines = run(tmp_path, folders, messages="pt")
    assert english_in(f"{summary} {said(lines)}") == []


def test_only_the_words_differ(tmp_path, broken):
    def without_words(language):
        _, lines = run(tmp_path, [broken, *FAULTY], f"{language}.zip", messages=language)
        for line in lines:
            line["source"], line["findings"] = "", [f | {"message": ""} for f in line["findings"]]
        return lines, files_in(tmp_path / f"{language}.zip")

    assert without_words("pt") == without_words("en")


def test_a_csv_sheet_is_the_same_in_both_languages(tmp_path):
    for language in ("en", "pt"):
        run(tmp_path, FAULTY, f"{language}.csv", to="rnod", messages=language)
    assert (tmp_path / "en.csv").read_bytes() == (tmp_path / "pt.csv").read_bytes()


def test_workers_and_threads_keep_their_language(tmp_path, broken):
    def in_own_folder(name, language, **more):
        (tmp_path / name).mkdir()
        return run(tmp_path / name, [broken, *FAULTY], messages=language, **more)[1]

    alone = {language: in_own_folder(language, language) for language in ("en", "pt")}
    assert in_own_folder("jobs", "pt", jobs=2) == alone["pt"] != alone["en"]
    with ThreadPoolExecutor(2) as workers, ThreadPoolExecutor(4) as callers:
        runs = [
            (language, callers.submit(in_own_folder, f"{language}{n}", language, executor=each))
            for n, each in enumerate((None, workers))
            for language in alone
        ]
        assert all(future.result() == alone[language] for language, future in runs)


def test_what_was_read_or_lifted_in_english_is_reported_in_portuguese(tmp_path):
    with pytest.warns(ue.RecordWarning):
        [record] = ue.read(b"00099" + ISO[5:])
    assert "a etiqueta de registo indica 99 octetos" in str(ue.lift(record, **PT).findings)
    items = pickle.loads(pickle.dumps([ue.lift(each, **SETTINGS) for each in (record, *FAULTY)]))
    summary = ue.convert(items, tmp_path / "e.zip", report=tmp_path / "r.jsonl", messages="pt")
    lines = [*map(json.loads, (tmp_path / "r.jsonl").read_text("utf-8").splitlines())]
    assert "Queria dizer 'Interno'?" in said(lines)
    assert english_in(f"{summary} {said(lines)}") == []


def test_a_pickled_item_keeps_its_language():
    item = pickle.loads(pickle.dumps(lift("101 0# $aqq", messages="pt")))
    [found] = (each for each in item.findings if each.code == "unknown-language")
    assert found.explanation[0] == "Um código de língua não consta da ISO 639"
    assert found.particulars == "“qq”"
    assert str(found).startswith("aviso [unknown-language] 101$a: ")
    assert "nível de metadados" in item._repr_html_()


def test_the_guard_of_an_update(tmp_path):
    ue.convert(books(3), tmp_path / "e.zip", **PT)
    with pytest.raises(InputError, match="perderia 2 dos seus 3 registos") as raised:
        ue.convert(books(1), tmp_path / "e.zip", update=True, **PT)
    assert english_in(str(raised.value)) == []


@pytest.mark.parametrize(
    "content",
    [
        None,
        "a,b\n1,2",
        "id,acess\n1,Livre",
        "id,access\n1,Livre,x",
        'id,access\n1,"Livre',
        "id,access\n9,Interno\n1E+11,Interno\n,Interno",
        "id,rnod_id\n1,1E+11",
        "id,rnod_id\n1,7\n2,7",
        "PK\x03\x04",
    ],
)
def test_the_errors_of_a_status_sheet(content, tmp_path):
    sheet = written(tmp_path / "e.csv", content) if content else tmp_path / "e.csv"
    with pytest.raises(SettingsError) as raised:
        ue.convert([book()], tmp_path / "e.zip", status=sheet, **PT)
    assert english_in(str(raised.value).replace("'access'", "")) == []


def test_every_breakage_of_edm():
    for changes, _ in BREAKAGES:
        report = ue.validate(changed(*changes), "rnod", messages="pt")
        output = " ".join(each.message for each in report.findings)
        assert english_in(output.replace("BOOK", "")) == [], changes  # That is a record's value.


@pytest.mark.parametrize("engine", ["auto", "pyshacl"])
def test_shapes_are_picked_by_language(engine, tmp_path):
    on = "a sh:NodeShape ; sh:targetClass edm:ProvidedCHO ;"
    shapes = f"""{PREFIXES} PREFIX sh: <http://www.w3.org/ns/shacl#>
        :a {on} sh:class :X ; sh:message "Mine", "Minha"@pt-PT, "Da gente"@pt-BR .
        :b {on} sh:class :X ; sh:message "Only English" .
        :c {on} sh:class :X .
        :d {on} sh:sparql [ sh:select "SELECT $this {{}}" ; sh:message "A query", "Pergunta"@pt ] .
    """
    path, graph = written(tmp_path / "s.ttl", shapes), changed("- :cho dc:title")
    en, pt = (
        {f.code: f.message for f in ue.validate(graph, path, engine=engine, messages=each).findings}
        for each in ("en", "pt")
    )
    assert [en[code] for code in "abd"] == ["Mine", "Only English", "A query"]
    assert [pt[code] for code in "abd"] == ["Minha", "Only English", "Pergunta"]
    assert english_in(en["c"]) and not english_in(pt["c"])
    assert pt["no-title-or-description"].startswith("O registo não tem título nem descrição.")


def test_the_commands(tmp_path, broken):
    config = written(tmp_path / "c.toml", 'messages = "pt"')
    junit = tmp_path / "j.xml"
    done = command("validate", broken, "--config", config, "-o", junit)
    assert "reprovados: 6." in done.stdout
    assert english_in(done.stdout) == []
    assert "a sintaxe tem um erro" in junit.read_text("utf-8")
    done = command("show", EXAMPLES / "catalogo.mrk", *FLAGS, "--messages", "pt")
    assert done.stdout.startswith("Registo 1001: convertido, nível de metadados")
    done = command(
        "convert", broken, "-o", junit, "--messages", "pt", "--status", tmp_path / "x.csv"
    )
    assert done.stderr.startswith("Erro: ")
    assert english_in(done.stderr) == []
