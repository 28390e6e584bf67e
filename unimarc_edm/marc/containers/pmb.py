"""The XML of the library system PMB: UNIMARC in elements named `notice`, `f` and `s`."""

from lxml import etree

from unimarc_edm.marc.record import DELIMITER, Row, is_control

_LEADER_CODES = ("rs", "dt", "bl", "hl", "el", "ru")  # Positions 5 to 8, 17 and 18.


def leader_and_rows(notice: etree._Element) -> tuple[str, list[Row]]:
    """What one `notice` holds."""
    codes = "".join(
        (notice.findtext(f"{{*}}{name}") or "").strip()[:1] or " " for name in _LEADER_CODES
    )
    codes = codes.replace("*", " ")
    rows = [_row(field) for field in notice.iterfind("{*}f")]
    return f"00000{codes[:4]} 2200000{codes[4:]} 450 ", rows


def _row(field: etree._Element) -> Row:
    tag, text = field.get("c", "").strip(), (field.text or "").strip()
    subfields = [(each.get("c") or " ", "".join(map(str, each.itertext()))) for each in field]
    if is_control(tag):
        return tag, text or "".join(value for _, value in subfields)
    parts = (DELIMITER + code + value for code, value in [("a", text)] * bool(text) + subfields)
    return tag, f"{field.get('ind', ''):2.2}{''.join(parts)}"
