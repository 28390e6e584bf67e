import unimarc_edm as ue
from tests.helpers import SETTINGS, book, books, iso2709, run, values


def shout(record):
    record["200"]["a"] = record["200"]["a"].upper()


def test_fixes_run_in_order_on_a_copy():
    source = book("358 ## $aBiblioteca, n° 2")
    item = ue.lift(source, fix=["archires", shout], profile="enriched", **SETTINGS)
    assert values(item, "dc:title") == ["OS MAIAS@pt"]
    assert values(item, "dcterms:isPartOf")[0].startswith("Biblioteca")
    assert source["200"]["a"] == "Os Maias"


def test_a_fix_sees_fields_that_no_rule_reads(tmp_path):
    def hide_reserved(record):
        return book("958 ## $bInterno") if "930" in record else record

    summary, _ = run(tmp_path, iso2709(book("930 ## $aReservado")), fix=hide_reserved)
    assert summary.withheld == 1


def test_a_failing_fix_costs_its_record(tmp_path):
    _, lines = run(
        tmp_path, books(3), fix=lambda record: 1 / (int(record["001"].data) - 2) and record
    )
    assert [line["status"] for line in lines] == ["converted", "rejected", "converted"]
    assert "ZeroDivisionError" in lines[1]["findings"][0]["message"]
