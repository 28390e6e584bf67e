import openpyxl

from unimarc_edm.common.xlsx import Workbook

LINK, OTHER = "http://example.org/a", "http://example.org/b"


def test_a_hyperlink_on_a_range_counts_for_each_cell_that_has_text(tmp_path):
    workbook = openpyxl.Workbook()
    sheet = workbook.active
    for text in ("url", "ver", "ver", None, "ver", "ver", "ver"):
        sheet.append(["id", text, text, "nota"])
    sheet["B2"].hyperlink = LINK
    sheet["B2"].hyperlink.ref = "B2:C6"
    sheet["C5"].hyperlink = OTHER
    workbook.save(path := tmp_path / "links.xlsx")
    with path.open("rb") as file:
        rows = Workbook(path, file, with_links=True).worksheets[0].rows()
        assert [cells[1:] for _, cells in rows] == [
            ["url", "url", "nota"],
            [LINK, LINK, "nota"],
            [LINK, LINK, "nota"],
            ["", "", "nota"],
            [LINK, OTHER, "nota"],
            [LINK, LINK, "nota"],
            ["ver", "ver", "nota"],
        ]
