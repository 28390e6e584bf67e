"""What OAI-PMH 2.0 asks, and each check of the Open Archives Initiative's validator."""

import re
import time
from urllib.parse import urlencode

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from lxml import etree
from rdflib import Graph
from rdflib.compare import isomorphic

import unimarc_edm as ue
from tests.helpers import BASE, book, books, lift, lines_of, written
from tests.provider.library import EMAIL, XSI, error_of, every, listed, text

FIRST = "2026-01-31T12:00:00Z"
PREFIXES = ["edm", "oai_dc", "oai_unimarc"]
ODD_CHARACTERS = [*'a1.:/[]@#%?&<" é\t\x00\x85\uffff']
BY_BOTH_METHODS = pytest.mark.parametrize("method", ["GET", "POST"])


@pytest.fixture
def library(library):
    library.publish(books(4))
    return library


def metadata(answer):
    (root,) = every(answer, "metadata")[0]
    return root


@BY_BOTH_METHODS
def test_identify(library, method):
    (identify,) = every(library.ask("Identify", method), "Identify")
    assert [(etree.QName(each).localname, each.text) for each in identify] == [
        ("repositoryName", "repository"),
        ("baseURL", "http://127.0.0.1/oai"),
        ("protocolVersion", "2.0"),
        ("adminEmail", EMAIL),
        ("earliestDatestamp", FIRST),
        ("deletedRecord", "persistent"),
        ("granularity", "YYYY-MM-DDThh:mm:ssZ"),
    ]


@BY_BOTH_METHODS
@pytest.mark.parametrize("prefix", PREFIXES)
def test_a_record_is_in_each_format_that_is_listed_for_it(library, prefix, method):
    formats = library.ask("ListMetadataFormats", method, identifier=f"{BASE}2")
    assert [each.text for each in every(formats, "metadataPrefix")] == PREFIXES
    form = every(formats, "metadataFormat")[PREFIXES.index(prefix)]
    answer = library.get(2, prefix, method)
    root, namespace = metadata(answer), text(form, "metadataNamespace")
    assert (listed(answer), text(answer, "datestamp")) == (["2"], FIRST)
    assert etree.QName(root).namespace == namespace
    assert root.get(f"{{{XSI}}}schemaLocation") == f"{namespace} {text(form, 'schema')}"
    assert "Livro 2" in root.itertext()
    assert dict(every(answer, "request")[0].attrib) == {
        "verb": "GetRecord",
        "identifier": f"{BASE}2",
        "metadataPrefix": prefix,
    }
    for verb in ("ListIdentifiers", "ListRecords"):
        assert listed(library.ask(verb, method, metadataPrefix=prefix)) == ["1", "2", "3"]


def test_edm_is_the_graph_of_a_delivery(library, tmp_path):
    harvested = etree.tostring(metadata(library.get(1)))
    graph = Graph().parse(data=harvested, format="xml")
    assert isomorphic(graph, lift("200 1# $aLivro 1").graph)
    assert ue.validate(written(tmp_path / "1.xml", harvested)).conforms


def test_europeana_accepts_the_edm(library, europeana):
    assert not europeana(etree.tostring(metadata(library.get(1))))


def test_oai_dc_has_names_in_place_of_entities(library):
    author = "700 #1 $aQueirós$bEça de$f1845-1900$3123$4070"
    library.publish([book(author, "200 1# $aR & <b>"), *books(4)[1:]], profile="enriched")
    root = metadata(library.get(1, "oai_dc"))
    found = [(etree.QName(each).localname, each.text) for each in root]
    assert [value for name, value in found if name == "creator"] == ["Queirós, Eça de, 1845-1900"]
    assert {
        ("title", "R & <b>"),
        ("language", "por"),
        ("date", "1888"),
        ("identifier", "http://example.org/obj/1"),
        ("rights", "http://rightsstatements.org/vocab/CNE/1.0/"),
    } <= set(found)


def test_oai_unimarc_is_what_rnod_imports(library):
    library.publish([book("830 ## $aStaff", "856 4# $uhttp://example.org/1$kpw"), *books(4)[1:]])
    (record,) = ue.read(etree.tostring(metadata(library.get(1, "oai_unimarc"))))
    assert lines_of(record)[3:] == [
        "200 1# $aOs Maias",
        "856 40 $uhttp://example.org/1",
        "958 ## $bNão definido$cDigitalizado$d1",
    ]


LISTS = ("verb=ListIdentifiers", "verb=ListRecords")
GET, EDM = "verb=GetRecord&metadataPrefix=edm", "metadataPrefix=edm"
BAD_REQUESTS = {
    "badVerb": ["", "junk=", "verb=junk", "verb=identify", "verb=Identify&verb=Identify"],
    "badArgument": [
        "verb=GetRecord&metadataPrefix=oai_dc",
        f"verb=GetRecord&identifier={BASE}1",
        f"{GET}&identifier=",
        f"{GET}&identifier=a%01",
        f"{GET}&identifier=a%EF%BF%BE",
        f"{GET}&identifier={BASE}1&identifier={BASE}1",
        "verb=Identify&extra=1",
        "verb=Identify&%3C%01=1",
        "verb=Identify&resumptionToken=junk",
        *LISTS,
        *(
            f"{verb}&{rest}"
            for verb in LISTS
            for rest in (
                f"{EDM}&from=junk",
                f"{EDM}&until=junk",
                f"{EDM}&from=",
                f"{EDM}&from=2026-02-30",
                f"{EDM}&from=2026-01-31T12:00:00",
                f"{EDM}&from=2026-01-31T12:00:00.5Z",
                f"{EDM}&from=2026-01-01&until=2026-02-01T00:00:00Z",
                f"{EDM}&from=2026-02-02&until=2026-02-01",
                f"{EDM}&{EDM}",
                f"{EDM}&set=a%20%26b",
                "metadataPrefix=a%20b",
                f"{EDM}&resumptionToken=junk",
                "resumptionToken=junk&until=2000-02-05",
            )
        ),
    ],
    "badResumptionToken": [
        f"{verb}&resumptionToken={token}"
        for verb in (*LISTS, "verb=ListSets")
        for token in ("junk", "%22%3C%26%FF", "a.0123456789ab")
    ],
    "idDoesNotExist": [
        f"{GET}&identifier=invalid%22id",
        f"{GET}&identifier=%25%5B%23%23",
        f"{GET}&identifier={BASE}99",
        f"{GET}&identifier='%20OR%201=1--",
        f"verb=ListMetadataFormats&identifier={BASE}99",
    ],
    "cannotDisseminateFormat": [
        f"verb=GetRecord&identifier={BASE}1&metadataPrefix=marc",
        *(f"{verb}&metadataPrefix=number" for verb in LISTS),
    ],
    "noSetHierarchy": ["verb=ListSets", *(f"{verb}&{EDM}&set=a:b(c)*" for verb in LISTS)],
    "noRecordsMatch": [
        f"{verb}&{EDM}&{bound}"
        for verb in LISTS
        for bound in ("until=2025-01-31T12:00:00Z", "from=2026-02-01", "until=2026-01-31T11:59:59Z")
    ],
}


@pytest.mark.parametrize("code", BAD_REQUESTS)
def test_a_bad_request_gets_its_error(library, code):
    for query in BAD_REQUESTS[code]:
        for method in ("GET", "POST"):
            answer = library.ask(query, method)
            assert error_of(answer) == code, query
            is_echoed = bool(every(answer, "request")[0].attrib)
            assert is_echoed == (code not in ("badVerb", "badArgument")), query


@settings(suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(st.builds(str.__add__, st.sampled_from(["", "http://"]), st.text(ODD_CHARACTERS)))
def test_whatever_is_echoed_keeps_the_answer_valid(library, value):
    for arguments in (
        {"verb": "GetRecord", "metadataPrefix": "edm", "identifier": value},
        {"verb": "ListRecords", "resumptionToken": value},
        {"verb": "ListRecords", "metadataPrefix": "edm", "set": value},
    ):
        assert error_of(library.ask(urlencode(arguments)))


@pytest.mark.parametrize("moment", [FIRST, "2026-01-31"])
def test_from_and_until_of_one_second_or_day_give_its_records(library, moment):
    library.publish(books(5), after=12 * 3600)  # At midnight.
    assert listed(*library.pages("ListRecords", from_=moment, until=moment)) == [*"1234"]
    assert listed(*library.pages(from_="2026-02-01", until="2026-02-01")) == ["5"]


@pytest.mark.skipif(not hasattr(time, "tzset"), reason="the time zone cannot be set")
def test_local_time_is_never_labelled_z(library, monkeypatch):
    try:
        with monkeypatch.context() as patch:
            patch.setenv("TZ", "JST-9")
            time.tzset()
            library.publish(books(5))
            answer = library.get(5)
    finally:
        time.tzset()
    assert text(answer, "datestamp") == text(answer, "responseDate") == "2026-02-01T12:00:00Z"


def test_the_earliest_datestamp_is_a_lower_bound(library):
    library.publish(books(5))
    stamps = library.stamps()
    assert text(library.ask("Identify"), "earliestDatestamp") == min(stamps.values()) == FIRST
    assert stamps["5"] > FIRST


def test_a_record_that_goes_leaves_a_mark_for_good(library):
    gone = [book("001 1", "958 ## $bInterno"), book("001 2", leader="dam"), book("001 3", "200")]
    library.publish([*gone, book("001 5")], max_removals=2)
    library.publish([book("001 5"), book("001 6")])
    for prefix in PREFIXES:
        pages = list(library.pages("ListRecords", prefix, from_="2026-02-01", until="2026-02-01"))
        assert sorted(listed(*pages)) == ["-1", "-2", "-3", "-4", "5"]
        assert sum(len(every(page, "metadata")) for page in pages) == 1
        answer = library.get(1, prefix)
        assert (listed(answer), every(answer, "metadata")) == (["-1"], [])
        assert text(answer, "datestamp") == "2026-02-01T12:00:00Z"


def test_a_record_that_was_never_public_is_in_no_answer(library):
    library.publish([*books(4), book("001 5", "958 ## $bInterno$d1"), book("001 6", "958 ## $bx")])
    assert listed(*library.pages()) == listed(*library.pages("ListRecords")) == [*"1234"]
    assert error_of(library.get(5)) == error_of(library.get(6)) == "idDoesNotExist"


@pytest.mark.parametrize("prefix", PREFIXES)
def test_a_bad_record_or_character_does_not_spoil_its_page(library, prefix):
    odd = book("001 a\x01&<ç", "200 1# $aA\x01B\ufffe\uffff<C", "300 #\x02 $\x03x$a\x1b")
    summary = library.publish([*books(4), book("001 5", "200"), odd, book("001 7")])
    assert (summary.converted, summary.rejected) == (6, 1)
    _, page = library.pages("ListRecords", prefix)
    assert len(every(page, "metadata")) == 3
    assert any(re.fullmatch(r"A ?B ?<C", each) for each in page.itertext())
