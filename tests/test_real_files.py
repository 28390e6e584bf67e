"""Real catalogues and worked examples. These skip without the reference data."""

import csv
import json
import re
import runpy
import shutil
import subprocess
import unicodedata
from collections import Counter
from contextlib import suppress

import pytest
from lxml import etree
from rdflib import Graph
from rdflib.compare import isomorphic

import unimarc_edm as ue
from tests.helpers import files_in, iso2709, lines_of, read, run, values, written

WORKED = {"data_provider": "Biblioteca de Teste", "base_uri": "http://example.org/bib/"}


def rows(path):
    return list(csv.DictReader(path.read_text("utf-8").splitlines(), delimiter="\t"))


@pytest.mark.parametrize("name", ["rnod.xml", "rnod.mrc"])
def test_the_worked_examples(shared, tmp_path, name):
    source, expected = (
        shared / "cases" / name,
        json.loads((shared / "cases/rnod.expected.json").read_bytes()),
    )
    statuses = {line["id"]: line["status"] for line in run(tmp_path, source, **WORKED)[1]}
    assert statuses == {key: each.pop("status") for key, each in expected.items()}
    items = [ue.lift(record, **WORKED) for record in read(source)[0]]
    for item in items:
        for name, texts in expected[item.id].items():
            assert sorted(re.sub("@[a-z]+$", "", each) for each in values(item, name)) == sorted(
                texts
            )
    assert isomorphic(items[0].graph, Graph().parse(shared / "cases/rnod-record-1.rdf"))


def test_the_cases_of_meaning(shared):
    failures = runpy.run_path(shared / "cases/meaning.py")["run"](
        (shared / "cases/meaning.txt").read_text("utf-8")
    )
    assert len(failures) >= 53 and not any(failures.values()), failures


def test_the_awkward_files(shared):
    for row in rows(shared / "cases/awkward/expected.tsv"):
        items = [
            ue.lift(record, **WORKED) for record in read(shared / "cases/awkward" / row["file"])[0]
        ]
        titles = [
            values(item, "dc:title")[0].split("@")[0]
            for item in items
            if item.status == "converted"
        ]
        assert " | ".join(titles) == row["converted titles"]


def test_every_file_reads_whole_and_with_the_right_letters(shared):
    for row in rows(shared / "corpus/MANIFEST.tsv"):
        records, errors = read(shared / "corpus" / row["file"])
        assert (len(records), len(errors)) == (int(row["records"]), "diagnostic" in row["quirks"])
        text = "\n".join(line for record in records for line in lines_of(record))
        assert not re.search("Ã[\x80-\xbf]|[a-z][þÒÄ][a-z]|u00e9", text), row["file"]


def test_one_record_in_several_containers(shared):
    for stem in ("fr-koha-api", "fr-marcjs-bib"):
        found = [
            read(shared / f"corpus/{stem}.{suffix}")[0] for suffix in ("mrc", "xml", "mij.json")
        ]
        # The JSON file of the second set has a 206 and a 999 added to each record.
        lines = [
            [line for each in records for line in lines_of(each) if "Demians" not in line]
            for records in found
        ]
        assert lines[0] == lines[1] == lines[2]


@pytest.mark.parametrize("name", ["fr-sciencespo-periodicals.mrc", "fr-sudoc-iso5426.mrc"])
def test_a_catalogue_that_is_encoded_again_reads_as_in_utf8(shared, name):
    records = read(shared / "corpus" / name)[0]
    in_utf8 = list(map(lines_of, read(b"".join(map(iso2709, records)))[0]))
    for charset in ("cp1252", "cp850"):
        legacy, expected = [], []
        for record, lines in zip(records, in_utf8, strict=True):
            with suppress(UnicodeEncodeError):
                legacy.append(iso2709(record, charset))
                expected.append(lines)
        again, errors = read(b"".join(legacy))
        print(name, charset, len(again))
        assert len(again) > 900 and errors == []
        assert list(map(lines_of, again)) == expected


@pytest.mark.skipif(not shutil.which("yaz-marcdump"), reason="yaz-marcdump is not installed")
@pytest.mark.parametrize("name", ["fr-bnf-iso5426.mrc", "fr-sudoc-iso5426.mrc"])
def test_each_difference_from_yaz_is_accounted_for(shared, tmp_path, name):
    data = (shared / "corpus" / name).read_bytes()
    # yaz cannot read a length that starts with a space.
    source = written(tmp_path / name, b"0" + data[1:])
    printed = subprocess.check_output(
        ["yaz-marcdump", "-f", "iso5426", "-t", "utf-8", "-o", "marcxml", source]
    )
    theirs = [each.text or "" for each in etree.fromstring(printed).iter("{*}subfield")]
    ours = [
        value for record in read(data)[0] for field in record.fields for _, value in field.subfields
    ]
    raws = re.findall(b"\x1f.([^\x1e\x1f]*)", data, re.S)
    causes = {
        "a ring for a degree sign": b"\xca(?![A-Za-z])",
        "a no-break space": b"\xa0",
        "UTF-8, or an accent with no letter": b"[\xc0-\xdf](?![A-Za-z])",
    }
    differences = Counter(
        next((cause for cause, pattern in causes.items() if re.search(pattern, raw)), raw)
        for one, other, raw in zip(ours, theirs, raws, strict=True)
        if one != unicodedata.normalize("NFC", other)
    )
    print(name, len(ours), differences)
    assert set(differences) <= set(causes)


@pytest.mark.parametrize("profile", ["rnod", "enriched"])
@pytest.mark.parametrize(
    ("name", "total", "least"),
    [
        ("fr-sciencespo-periodicals.mrc", 3050, 2500),
        ("fr-sudoc-iso5426.mrc", 1190, 947),
        ("pt-bnp-rnofa.xml", 7, 7),
    ],
)
def test_europeana_accepts_real_deliveries(
    shared, europeana, tmp_path, profile, name, total, least
):
    summary, lines = run(
        tmp_path, shared / "corpus" / name, profile=profile, cataloguing_language="fre"
    )
    files = list(files_in(tmp_path / "out.zip").values())
    assert len(lines) == total and len(files) == summary.converted >= least
    assert [
        fault for at, data in enumerate(files) for fault in europeana(data, shacl=at % 300 == 0)
    ] == []
    assert profile == "rnod" or summary.tiers["C"] >= 0.9 * len(files)


def test_real_authorities_give_agents_their_dates_and_uris(shared, tmp_path):
    ue.authorities.index(shared / "corpus/fr-lrm-auth-entities.xml", tmp_path / "a.db")
    query = (
        'SELECT * { ?agent rdaGr2:dateOfBirth ?born FILTER CONTAINS(STR(?agent), "ark:/12148") }'
    )
    without, with_index = (
        len(
            ue.to_graph(
                shared / "corpus/fr-lrm-bib.xml",
                include="all",
                profile="enriched",
                authorities=index,
            ).query(query)
        )
        for index in (None, tmp_path / "a.db")
    )
    print(without, with_index)
    assert without == 0 < with_index


def test_a_delivery_depends_neither_on_reports_nor_on_jobs(shared, tmp_path):
    files = [path for path in sorted(shared.glob("corpus*/*")) if path.suffix != ".tsv"]
    small = [path for path in files if path.stat().st_size < 200_000]

    def delivered(files, *reports, jobs=1):
        summary = ue.convert(
            files,
            tmp_path / "out.zip",
            report=[tmp_path / name for name in reports],
            jobs=jobs,
            profile="enriched",
            overwrite=True,
            **WORKED,
        )
        return summary.withheld, summary.rejected, files_in(tmp_path / "out.zip")

    reports, plain = ["report.jsonl", "report.csv", "report.html"], delivered(files)
    assert len(plain[2]) > 3000
    assert delivered(files, *reports, jobs=2) == plain
    assert [delivered(small, report) for report in reports] == [delivered(small)] * 3
