"""One field as a line of text, in MarcEdit's .mrk, yaz's line format and Aleph sequential.

Each reader takes a line and gives its row, or None if the line is no field.
"""

import re

from unimarc_edm.common.data import table
from unimarc_edm.common.findings import Finding
from unimarc_edm.marc.containers.dollars import delimited
from unimarc_edm.marc.record import DELIMITER, FieldRow, is_control

LEADER_TAGS = ("LDR", "000")
BARE_LEADER = r"[\d ]{5}[a-z ][a-z ]...22[\d ]{5}.{3,7}"  # 00714nam  2200205   450
# A catalogue's display has its own word for the leader, and may squeeze or mark its blanks:
# Etiqueta de registo: 00714nam 2200205 450
LABELLED_LEADER = (
    r"(?!\d{3})[^\d$=]{1,40}?[ \t:=]+([\d*#^-]{5}[a-z]{2}[^$]{0,3}?22[\d*#^ -]{5}[^$]{0,7}?)[\t]*"
)
_MRK_LINE = re.compile(r"=([0-9A-Za-z]{3})(?: {1,2}(.*))?", re.S)  # =200  1\$aOs Maias
_YAZ_LINE = re.compile(r"([0-9A-Za-z]{3})(?: (.*))?", re.S)  # 200 1  $a Os Maias
_YAZ_SUBFIELD = re.compile(r"(?:^| )\$(\S)(?: |$)")  # $a, between spaces
# 000000001 2001  L $$aOs Maias
_ALEPH_LINE = re.compile(r"\d{9} ([0-9A-Za-z]{3})(..) \w(?: (.*))?", re.S)

_MNEMONICS: dict[str, str] = table("charsets")["mnemonics"]
_ESCAPES = {character: f"{{{name}}}" for name, character in _MNEMONICS.items()}
_MNEMONIC = re.compile(  # {dollar} or {U+00E9}
    rf"\{{(?:({'|'.join(_MNEMONICS)})|U\+((?![Dd][89A-Fa-f])[0-9A-Fa-f]{{4}}))\}}"
)
_ACCENT_FIRST = re.compile(r"(\{(?:grave|acute|circ|tilde|uml|cedil)\})([A-Za-z])")  # {acute}e
_NEEDS_ESCAPE = re.compile("[$\\\\{}\x00-\x1e\x85\u2028\u2029]")


def mrk_row(line: str, findings: list[Finding]) -> FieldRow | None:
    """Read a line of MarcEdit's format."""
    if not (found := _MRK_LINE.fullmatch(line)):
        return None
    tag, text = found[1], found[2] or ""
    if is_control(tag) or tag in LEADER_TAGS:
        text = text.replace("\\", " ")  # A backslash is written for a blank.
    else:
        text = delimited(tag, text, findings)
    text = _ACCENT_FIRST.sub(r"\2\1", text)  # Unicode puts an accent after its letter.
    return tag, _MNEMONIC.sub(lambda name: _MNEMONICS.get(name[1]) or chr(int(name[2], 16)), text)


def yaz_row(line: str, findings: list[Finding]) -> FieldRow | None:
    """Read a line of yaz's format, or of a catalogue's display that is like it."""
    if re.fullmatch(BARE_LEADER, line):
        return "LDR", line
    if labelled := re.fullmatch(LABELLED_LEADER, line):
        return "LDR", labelled[1]
    if not (found := _YAZ_LINE.fullmatch(line)):
        return None
    tag, text = found[1], found[2] or ""
    if is_control(tag) or tag in LEADER_TAGS:
        return tag, text
    if not tag.isdigit() and "$" not in text:  # A line of prose that starts with a short word.
        return None
    if _YAZ_SUBFIELD.match(text[2:]):
        return tag, text[:2] + _YAZ_SUBFIELD.sub(DELIMITER + r"\1", text[2:])
    return tag, text[:2] + delimited(tag, text[2:], findings).replace(f" {DELIMITER}", DELIMITER)


def aleph_row(line: str, _findings: list[Finding]) -> FieldRow | None:
    """Read a line of Aleph sequential."""
    if not (found := _ALEPH_LINE.fullmatch(line)):
        return None
    tag, indicators, text = found[1], found[2], found[3] or ""
    if is_control(tag) or tag in LEADER_TAGS:
        return tag, text.replace("^", " ")
    if tag.startswith("1"):  # Coded data has ^ for a blank.
        text = text.replace("^", " ")
    if not text.startswith("$$"):
        text = "$$a" + text
    return tag, indicators + text.replace("$$", DELIMITER)


def serialize_mrk(leader: str, rows: list[FieldRow]) -> bytes:
    """One record in MarcEdit's format."""
    lines = [f"=LDR  {_escaped(leader)}"]
    for tag, text in rows:
        if is_control(tag):
            lines.append(
                f"={tag}  " + _escaped(text).replace(DELIMITER, "{U+001F}").replace(" ", "\\")
            )
        else:
            indicators = _escaped(text[:2]).replace(" ", "\\")
            lines.append(f"={tag}  {_with_dollars(tag, indicators + _escaped(text[2:]))}")
    return "\n".join([*lines, "\n"]).encode()


def _with_dollars(tag: str, text: str) -> str:
    """Write each delimiter as $, or as {U+001F} where a $ would be read back as text."""
    while "$" in (read_back := delimited(tag, text.replace(DELIMITER, "$"), [])):
        text = read_back.replace("$", "{U+001F}")
    return text.replace(DELIMITER, "$")


def _escaped(text: str) -> str:
    return _NEEDS_ESCAPE.sub(
        lambda found: _ESCAPES.get(found[0], f"{{U+{ord(found[0]):04X}}}"), text
    )
