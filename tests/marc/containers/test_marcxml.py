from xml.sax.saxutils import escape

import pytest

import unimarc_edm as ue
from tests.helpers import book, books, codes, lines_of, marcxml, read, record, titles, written

BOOK = book("200 1# $aCanções & poemas")
RECORD = marcxml(BOOK)
ONE, TWO, THREE = map(marcxml, books(3))


def oai(body):
    return f'<OAI-PMH xmlns="http://www.openarchives.org/OAI/2.0/">{body}</OAI-PMH>'.encode()


def sru(*contents):
    records = "".join(
        f"<s:record><s:recordData>{each}</s:recordData></s:record>" for each in contents
    )
    return (
        f'<s:searchRetrieveResponse xmlns:s="urn:s">{records}</s:searchRetrieveResponse>'.encode()
    )


DOCUMENTS = {
    "marcxml": f'<collection xmlns="http://www.loc.gov/MARC21/slim">{RECORD}</collection>'.encode(),
    "no namespace": f"<collection>{RECORD}</collection>".encode(),
    "home-made namespace": f'<export xmlns="urn:mine"><batch>{RECORD}</batch></export>'.encode(),
    "one record": RECORD.encode(),
    "marcxchange 1": RECORD.replace(
        "<record>", '<record xmlns="info:lc/xmlns/marcxchange-v1">'
    ).encode(),
    "marcxchange 2, prefixed": (
        '<c xmlns:m="info:lc/xmlns/marcxchange-v2">'
        + RECORD.replace("<", "<m:").replace("<m:/", "</m:")
        + "</c>"
    ).encode(),
    "oai-pmh": oai(
        f"<ListRecords><record><header/><metadata>{RECORD}</metadata></record></ListRecords>"
    ),
    "sru": sru(RECORD),
    "sru, escaped": sru(escape(RECORD)),
    "bom": RECORD.encode("utf-8-sig"),
    "cdata": RECORD.replace("Canções &amp; poemas", "<![CDATA[Canções & poemas]]>").encode(),
    "utf-16": f'<?xml version="1.0" encoding="UTF-16"?>{RECORD}'.encode("utf-16"),
    "latin-1": f'<?xml version="1.0" encoding="ISO-8859-1"?>{RECORD}'.encode("latin-1"),
    "a record in a comment": f"<c><!-- {ONE} -->{RECORD}</c>".encode(),
}


@pytest.mark.parametrize("kind", DOCUMENTS)
def test_every_flavour_gives_the_same_record(kind):
    (found,), errors = read(DOCUMENTS[kind])
    assert (lines_of(found), str(found.leader), errors) == (lines_of(BOOK), str(BOOK.leader), [])


def test_a_leader_that_is_late_short_or_missing():
    leader = f"<leader>{BOOK.leader}</leader>"
    late = RECORD.replace(leader, "").replace("</record>", f"{leader}</record>")
    short = RECORD.replace(leader, "<leader> nkm 22 450 </leader>")
    records, _ = read(f"<c>{late}{short}{RECORD.replace(leader, '')}</c>".encode())
    assert [str(each.leader)[5:8] for each in records] == ["nam", "nkm", "   "]
    assert list(map(codes, records)) == [[], ["leader"], ["leader"]]


def test_thousands_of_fields():
    (found,), _ = read(marcxml(book(*(f"955 ## $a{number}" for number in range(3000)))).encode())
    assert len(found.get_fields("955")) == 3000


@pytest.mark.parametrize("damaged", [TWO.replace("Livro", "R & D"), TWO[:-60], TWO[8:]])
def test_damage_costs_one_record_and_names_its_line(damaged):
    records, (error,) = read(f"<c>\n{ONE}\n{damaged}\n{THREE}</c>".encode())
    assert [each["001"].data for each in records] == ["1", "3"]
    assert "line 3" in error or "line 2" in error


def test_a_file_that_stops_between_records():
    records, (error,) = read(f"<c>{ONE}{TWO}".encode())
    assert len(records) == 2
    assert "cut short" in error


def test_a_deleted_oai_record_is_marked():
    header = '<header status="deleted"><identifier>oai:x:7</identifier></header>'
    (found,), _ = read(oai(f"<ListRecords><record>{header}</record></ListRecords>"))
    assert (found.leader[5], found["035"]["a"]) == ("d", "oai:x:7")


def test_oai_errors():
    assert titles(oai('<error code="noRecordsMatch"/>')) == []
    with pytest.raises(ue.Error, match="badArgument"):
        read(oai('<error code="badArgument">No such set</error>'))


def test_an_sru_diagnostic_stands_for_a_lost_record():
    records, (error,) = read(sru(ONE, "<diagnostic><message>Record missing</message></diagnostic>"))
    assert len(records) == 1
    assert "Record missing" in error


def test_entities_are_never_expanded(tmp_path):
    secret = written(tmp_path / "secret", "secret")
    doctype = f'<!DOCTYPE c [<!ENTITY e SYSTEM "{secret.as_uri()}">]>'
    with pytest.raises(ue.Error, match="entities"):
        read(f"{doctype}<c>{ONE.replace('Livro', '&e;')}</c>".encode())


def test_a_dtd_is_never_loaded(serve):
    asked = []
    url = serve(lambda path, _: asked.append(path) or ("", 200, {}))
    assert titles(f'<!DOCTYPE c SYSTEM "{url}/c.dtd"><c>{ONE}</c>'.encode()) == ["Livro 1"]
    assert asked == []


def test_nesting_past_the_limit():
    deep = ONE.replace("<leader>", "<a>" * 150 + "</a>" * 150 + "<leader>")
    records, (error,) = read(f"<c>{deep}{TWO}</c>".encode())
    assert len(records) == 1
    assert "nested deeper" in error


def test_other_xml_is_refused():
    with pytest.raises(ue.Error, match="holds no MARC records"):
        read(b"<html><body>Login</body></html>")


def test_embedded_fields_of_marcxchange_2():
    inner = (
        marcxml(record("001 9", "200 1# $aObras"))
        .partition("</leader>")[2]
        .removesuffix("</record>")
    )
    linking = (
        f'<datafield tag="461" ind1=" " ind2="1"><embeddeddata>{inner}</embeddeddata></datafield>'
    )
    (found,), _ = read(ONE.replace("</record>", f"{linking}</record>").encode())
    assert lines_of(found)[-1] == "461 #1 $10019$12001 $aObras"
