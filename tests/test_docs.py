"""The docs and examples, tried as a new user would."""

import os
import re
import runpy
import shlex
import shutil
import sys
from pathlib import Path

import nbclient
import nbformat
import openpyxl
import pytest

import unimarc_edm as ue
from tests.cli.in_process import Terminal, command
from tests.doc_tables import up_to_date
from tests.helpers import EXAMPLES, ROOT, book, files_in, iso2709, read, values, written

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]
GUIDES = [ROOT / "docs/guide.md", ROOT / "docs/guia.md"]
EACH_PAGE = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


def anchors(page):
    """As GitHub makes them of the headings."""
    headings = re.findall(r"^#+ (.*)", page.read_text("utf-8"), re.M)
    return {re.sub(r"[^\w -]", "", each.lower()).replace(" ", "-") for each in headings}


@EACH_PAGE
def test_its_tables_are_in_step_and_its_links_lead_somewhere(page):
    text = page.read_text("utf-8")
    assert text == up_to_date(text), "run: python -m tests.doc_tables"
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)", text):
        path = page.parent / target if target else page
        assert path.exists(), target
        assert not anchor or anchor in anchors(path), f"{target}#{anchor}"


@pytest.mark.parametrize("page", sorted({*PAGES} - {*GUIDES}), ids=lambda page: page.name)
def test_its_commands_and_code_run(page, tmp_path, monkeypatch):
    """All but those that need a server, which have an address of example.org as their input."""
    shutil.copytree(EXAMPLES, tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    text = page.read_text("utf-8").replace("\\\n", "")
    shell = "".join(re.findall(r"```sh\n(.*?)```", text, re.S))
    for line in re.findall(r"^unimarc-edm (?!\S+ '?https://)(.*)", shell, re.M):
        done = command(*shlex.split(line, comments=True))
        assert done.returncode == 0, (line, done.stdout, done.stderr)
    blocks = re.findall(r"```python\n(.*?)```", text, re.S)
    if code := "\n".join(block for block in blocks if "tcp://" not in block):
        exec(compile(code, page.name, "exec"), {"__name__": "__main__"})


@pytest.mark.parametrize("guide", GUIDES, ids=lambda page: page.name)
def test_a_guide_is_followed_in_an_empty_folder(guide, tmp_path, monkeypatch):
    """No record has a link. The list in the guide has two of the three, and one is Interno."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("LC_ALL", "C")
    monkeypatch.setattr(sys, "stdin", Terminal("Biblioteca do Vale", "https://vale.test/bib", ""))
    works = (book(f"001 {1001 + n}", "856", f"852 ## $jRES {12 + 3 * n}") for n in range(3))
    written(Path("catalogo.mrc"), b"".join(map(iso2709, works)))
    config = Path("unimarc-edm.toml")
    for step in guide.read_text("utf-8").split("\n## "):
        for rows in re.findall(r"```csv\n(.*?)```", step, re.S):
            written(Path(re.search(r"`(\w+\.csv)`", step)[1]), rows)
        shell = "".join(re.findall(r"```sh\n(.*?)```", step, re.S))
        for line in shell.splitlines():
            done = command(*shlex.split(line)[1:])
            assert done.returncode == 0, (line, done.stdout, done.stderr)
        if "`#`" in step:
            written(config, config.read_text("utf-8").replace("# link_list", "link_list"))
        if "`Interno`" in step:
            set_access(re.search(r"`(\w+\.xlsx)`", step)[1], "1002", "Interno")
    [(name, edm)] = files_in("entrega.zip").items()
    assert name == "1001.xml" and b'"https://vale.test/bib/1001"' in edm
    assert b">Biblioteca do Vale<" in edm and b"res-12.pdf" in edm
    [record] = ue.read("rnod.xml")
    assert record["856"]["u"].endswith("res-12.pdf")


def set_access(path, record_id, access):
    workbook = openpyxl.load_workbook(path)
    header, *rows = workbook.worksheets[0].rows
    column = next(n for n, cell in enumerate(header) if cell.value.lower() in ("access", "acesso"))
    next(row for row in rows if row[0].value == record_id)[column].value = access
    workbook.save(path)


def test_every_page_is_listed():
    readme = (ROOT / "README.md").read_text("utf-8")
    names = [page.relative_to(ROOT).as_posix() for page in PAGES[1:]]
    assert [name for name in names if f"({name})" not in readme] == []


def test_the_sample_has_every_resource_type_and_some_withheld():
    items = [ue.lift(record) for record in read(EXAMPLES / "catalogo.mrk")[0]]
    assert len({values(item, "dc:type")[0] for item in items if item.status == "converted"}) == 9
    assert [item.status for item in items].count("withheld") == 3


def test_the_script(tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(sys, "argv", ["convert.py", str(tmp_path / "out.zip")])
    runpy.run_path(str(EXAMPLES / "convert.py"), run_name="__main__")
    assert capsys.readouterr().out.strip().endswith("met: True")


@pytest.mark.parametrize("path", sorted(EXAMPLES.glob("*.ipynb")), ids=lambda path: path.name)
def test_a_notebook_runs_and_is_saved_with_its_output(path, monkeypatch):
    monkeypatch.setenv("PATH", str(Path(sys.executable).parent), prepend=os.pathsep)

    def kinds(notebook):
        outputs = (each for cell in notebook.cells for each in cell.get("outputs", ()))
        return {kind for each in outputs for kind in each.get("data", ())}

    saved = nbformat.read(path, 4)
    executed = nbclient.execute(nbformat.read(path, 4), cwd=str(EXAMPLES))
    assert kinds(executed) == kinds(saved) > {"text/plain"}
