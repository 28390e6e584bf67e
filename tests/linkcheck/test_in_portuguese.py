import unimarc_edm as ue
from tests.linkcheck import media
from tests.linkcheck.site import delivery, edm, file, status
from tests.texts import english_in


def test_the_summary_and_the_reports(site, tmp_path):
    routes = [file(media.pdf()), file(b""), status(404), status(403), file(b"<html>")]
    links = [*(site(f"/{n}", route) for n, route in enumerate(routes)), "ftp://127.0.0.1/a"]
    folder = delivery(tmp_path, [*(edm(n, isShownBy=link) for n, link in enumerate(links)), "<a"])
    page, sheet = tmp_path / "r.html", tmp_path / "r.csv"
    summary = ue.check_links(
        folder, tmp_path / "r.sqlite", report=[page, sheet], allow_private=True, messages="pt"
    )
    assert "quebradas: 2" in str(summary)
    assert english_in(f"{summary} {page.read_text('utf-8')}") == []
    assert '<html lang="pt-PT"' in page.read_text("utf-8")
    assert ",broken,link-gone," in sheet.read_text("utf-8")
    assert "aviso [link-gone]: A ligação está quebrada" in sheet.read_text("utf-8")
