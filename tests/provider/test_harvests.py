"""Whole harvests over HTTP, by our own client and by others."""

import shutil
import subprocess
from itertools import count

import pytest
from lxml import etree

import unimarc_edm as ue
from tests.helpers import BASE, SETTINGS, book, books, files_in, read
from tests.provider.library import EMAIL, every, parsed, served, text

UNIMARC = "?metadataPrefix=oai_unimarc"


def checking(app, before_request=lambda number: None):
    """The same application, whose every answer is checked."""
    numbers = count(1)

    def checked(environ, start_response):
        before_request(next(numbers))
        (body,) = app(environ, start_response)
        parsed(body)
        return [body]

    return checked


def canonical(root):
    root.attrib.clear()
    return etree.canonicalize(root, strip_text=True, rewrite_prefixes=True)


def test_three_months_by_zip_and_by_harvest_end_in_the_same_records(library, tmp_path):
    january = books(30)
    february = [
        book("001 1", "200 1# $aLivro 1", "958 ## $bInterno"),
        book("001 2", leader="dam"),
        book("001 3", "200 1# $aEmendado"),
        *january[4:],
        book("001 31"),
    ]
    march = [
        book("001 1", "200 1# $aLivro 1", "958 ## $bLivre$d1"),
        *february[2:-1],
        book("001 31", "958 ## $bLivre$d1"),
        book("001 a/é", "856 40 $uhttp://example.org/novo.pdf"),
    ]
    changes = {"new": [30, 1, 2], "changed": [0, 1, 1], "removed": [0, 3, 0]}
    harvested, since = {}, {}
    direct, relayed = tmp_path / "direct.zip", tmp_path / "relayed.zip"
    for month, catalogue in enumerate([january, february, march]):
        summaries = [
            library.publish(catalogue, after=30 * 86_400),
            ue.convert(catalogue, direct, update=True, **SETTINGS),
        ]
        with served(checking(library.app)) as url:
            summaries.append(
                ue.convert(url + UNIMARC, relayed, max_removals=0, update=True, **SETTINGS)
            )
        for kind, counts in changes.items():
            (ids,) = {frozenset(getattr(summary.changes, kind)) for summary in summaries}
            assert len(ids) == counts[month]

        library.now += 60
        pages = list(library.pages("ListRecords", **since))
        since = {"from_": text(pages[0], "responseDate")}
        records = [record for page in pages for record in every(page, "record")]
        assert len(records) == sum(counts[month] for counts in changes.values())
        harvested |= {text(each, "identifier"): every(each, "metadata") for each in records}

        assert files_in(relayed) == files_in(direct)
        assert sorted(canonical(each[0][0]) for each in harvested.values() if each) == sorted(
            canonical(etree.fromstring(file)) for file in files_in(direct).values()
        )


@pytest.mark.parametrize("ours", [BASE, "http://example.org/b?id=", "http://example.org/b#", None])
@pytest.mark.parametrize("theirs", [BASE, None])
def test_a_deletion_mark_of_ours_is_a_withdrawal(library, tmp_path, ours, theirs):
    ids = ["1", "a/b:c", "x y"]
    catalogue = [
        book(f"001 {each}", f"003 http://example.org/p/n{len(each)}{each[0]}") for each in ids
    ]
    settings = SETTINGS | {"base_uri": theirs, "update": True, "max_removals": 0}
    for records in ([*catalogue, book("001 9")], [book("001 9")]):
        library.publish(records, base_uri=ours, max_removals=3)
        with served(checking(library.app)) as url:
            summary = ue.convert(url + UNIMARC, tmp_path / "out.zip", **settings)
    assert [reason.code for reason in summary.changes.reasons.values()] == ["deleted"] * 3


def by_sickle(url):
    sickle = pytest.importorskip("sickle")
    records = sickle.Sickle(url, http_method="POST").ListRecords(metadataPrefix="edm")
    return [record.header.deleted for record in records]


def by_oai_pmh(url):
    if not shutil.which("oai_pmh"):
        pytest.skip("oai_pmh is not installed")
    command = ["oai_pmh", "-X", "ListRecords", "--metadataPrefix", "oai_dc", url]
    printed = subprocess.run(command, capture_output=True, check=True).stdout
    return [b"\nstatus: deleted" in each for each in printed.split(b"\f") if each.strip()]


def by_ourselves(url):
    records, errors = read(url + UNIMARC)
    assert errors == []
    return [str(record.leader)[5] == "d" for record in records]


@pytest.fixture(scope="module")
def two_states(shared, tmp_path_factory):
    """A repository of real records before and after an update, and that update's summary."""
    folder = tmp_path_factory.mktemp("states")
    catalogue = (shared / "corpus" / "fr-sciencespo-periodicals.mrc").read_bytes()
    records = read(b"\x1d".join([*catalogue.split(b"\x1d")[:100], b""]))[0]
    ue.convert(records, folder / "after.sqlite", **SETTINGS)
    shutil.copy(folder / "after.sqlite", folder / "before.sqlite")
    return folder, ue.convert([book(), *records[:-3]], folder / "after.sqlite", **SETTINGS)


@pytest.mark.parametrize("harvest", [by_sickle, by_oai_pmh, by_ourselves])
def test_real_records_are_harvested_whole_across_an_update(
    two_states, harvest, tmp_path, monkeypatch
):
    monkeypatch.setenv("NO_PROXY", "127.0.0.1")
    folder, summary = two_states
    path = shutil.copy(folder / "before.sqlite", tmp_path / "served.sqlite")

    def update(number):
        if number == 3:
            shutil.copy(folder / "after.sqlite", path)

    with served(checking(ue.oai_app(path, EMAIL, page_size=20), update)) as url:
        deleted = harvest(url)
    assert deleted.count(False) == summary.converted > 80
    assert deleted.count(True) == len(summary.changes.removed) > 0
