import json
import os
import subprocess
import sys

import pytest
from lxml import etree
from rdflib import SH, Graph

import unimarc_edm as ue
from tests.breakages import changed
from tests.cli.in_process import command
from tests.helpers import EXAMPLES, FLAGS, book, books, cli, files_in, iso2709, titles, written

GOOD = iso2709(book())


@pytest.mark.parametrize(
    ("data", "status", "delivered"),
    [
        (GOOD + iso2709(book("001 2", "856")), 0, 1),
        (GOOD + GOOD, 1, 1),
        (iso2709(book("856")), 1, 0),
    ],
    ids=["all is well", "one rejected", "none converted"],
)
def test_convert_from_standard_input(tmp_path, data, status, delivered):
    done = command("convert", "-", "-o", tmp_path / "out.zip", *FLAGS, input=data)
    assert (done.returncode, len(files_in(tmp_path / "out.zip")), done.stderr) == (
        status,
        delivered,
        "",
    )
    assert f"{delivered} converted" in done.stdout


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["missing.mrc"], "missing.mrc"),
        (["-", "--profile", "enrched"], "Did you mean 'enriched'"),
        (["-", "--acess", "Livre"], "--access"),
        (["-"], "is empty"),
    ],
)
def test_an_unusable_call(tmp_path, arguments, message):
    done = command("convert", *arguments, "-o", tmp_path / "out.zip", input=b"")
    assert (done.returncode, message in done.stderr, list(tmp_path.iterdir())) == (2, True, [])


def test_the_process_reads_a_pipe_and_exits_with_the_commands_status(tmp_path):
    done = cli("convert", "-", "-o", tmp_path / "out.zip", *FLAGS, input=GOOD + GOOD)
    assert (done.returncode, len(files_in(tmp_path / "out.zip")), done.stderr) == (1, 1, "")


@pytest.mark.skipif(sys.platform == "win32", reason="it needs a pseudo-terminal")
def test_a_terminal_gets_a_progress_bar(tmp_path):
    import termios

    ours, theirs = os.openpty()
    termios.tcsetwinsize(theirs, (24, 80))
    call = [sys.executable, "-m", "unimarc_edm", "convert", "-", "-o", tmp_path / "out", *FLAGS]
    subprocess.run(call, input=GOOD, stderr=theirs, stdout=subprocess.DEVNULL, check=True)
    assert b"Converting" in os.read(ours, 1000)
    os.close(ours), os.close(theirs)


def test_help_imports_nothing_heavy():
    code = "import sys, unimarc_edm.cli; print({'rdflib', 'lxml', 'pymarc'} & sys.modules.keys())"
    assert subprocess.check_output([sys.executable, "-c", code]).strip() == b"set()"


def test_show_sets_a_field_beside_its_edm():
    source = GOOD + iso2709(
        book("001 2", "200 1# $a<A >Relíquia", "856 4# $uhttp://example.org/$ksecret")
    )
    done = command("show", "-", "--id", "2", *FLAGS, input=source)
    lines = [" ".join(line.split()) for line in done.stdout.splitlines()]
    assert "200 1# $a <A >Relíquia | dc:title A Relíquia @pt" in lines
    assert "856 4# $u http://example.org/ | edm:isShownBy <http://example.org/>" in lines
    assert command("show", "-", "--id", "3", input=source).returncode == 1


def test_show_gives_no_link_that_convert_would_not(tmp_path):
    works = (book(f"001 {n}", "856", f"852 ## $j{mark}") for n, mark in enumerate("AAB"))
    source = written(tmp_path / "c.mrc", b"".join(map(iso2709, works)))
    links = written(tmp_path / "l.csv", "852$j,url\nA,http://a.test/a\nB,http://a.test/b")
    shared, own = (command("show", source, "--id", n, "--link-list", links, *FLAGS) for n in "02")
    assert "0: withheld" in shared.stdout and "2: converted" in own.stdout


def test_to_marc_writes_what_it_can_and_says_what_it_cannot(tmp_path):
    done = command(
        "to-marc", "-", "-o", tmp_path / "out.json", input=b"".join(map(iso2709, books(3)))[:-30]
    )
    assert (done.returncode, titles(tmp_path / "out.json")) == (1, ["Livro 1", "Livro 2"])
    assert "cut short" in done.stderr


def test_authorities(tmp_path):
    assert (
        command(
            "authorities", "index", EXAMPLES / "autoridades.mrk", "-o", tmp_path / "a.db"
        ).returncode
        == 0
    )
    done = command(
        "authorities",
        "search",
        tmp_path / "a.db",
        "-queiroz",
        "--index",
        "Noms",
        "--format",
        "json",
    )
    assert [(hit["id"], hit["heading"]) for hit in json.loads(done.stdout)] == [
        ("101", "Queirós, Eça de, 1845-1900")
    ]


@pytest.fixture(scope="module")
def delivery(tmp_path_factory):
    folder = tmp_path_factory.mktemp("delivery")
    written(folder / "good.xml", ue.to_rdfxml(changed()).replace(b"/cho", b"/another"))
    written(folder / "bad,1.ttl", changed("- :aggregation edm:provider").serialize())
    return folder


@pytest.mark.parametrize(
    ("form", "failures"),
    [
        (
            "text",
            lambda out: [
                line for line in out.splitlines() if "bad,1.ttl: error [no-provider]" in line
            ],
        ),
        ("json", lambda out: [file for file in json.loads(out)["files"] if not file["conforms"]]),
        ("junit", lambda out: etree.fromstring(out.encode()).findall("testsuite/testcase/failure")),
        (
            "github",
            lambda out: [
                line
                for line in out.splitlines()
                if line.startswith("::error file=") and "bad%2C1" in line
            ],
        ),
        (
            "turtle",
            lambda out: list(Graph().parse(data=out).subjects(SH.resultSeverity, SH.Violation)),
        ),
    ],
)
def test_validate_in_each_format(delivery, form, failures):
    done = command("validate", delivery, "--format", form)
    assert (done.returncode, len(failures(done.stdout))) == (1, 1)


def test_validate_strict_fails_on_warnings(delivery):
    assert [
        command("validate", delivery / "good.xml", *flags).returncode
        for flags in ([], ["--strict"])
    ] == [0, 1]
