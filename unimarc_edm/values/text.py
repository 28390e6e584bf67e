"""Turns a subfield into text for people to read."""

import re
import unicodedata

from unimarc_edm.common.strings import without_credentials
from unimarc_edm.values.markup import without_entities, without_tags

_ISBD = " \xa0,;:/="  # Spaces, and the signs that ISBD puts between the parts of a description.
# Any character but plain Latin text: one that may be a mark, an accent to compose or a control.
_NEEDS_CARE = re.compile(r'[^ -"$\'-)+-;=A-Z^-~\xc0-\xff]')
_LINE_BREAK = re.compile(r"[\t\n\v\f\r\x85\u2028\u2029]")  # Or a tab.
# Controls, the soft hyphen, marks of direction, and what XML cannot hold.
_INVISIBLE = re.compile(
    "[\x00-\x1f\x7f-\x9f\xad\u200b\u200e\u200f\u202a-\u202e\u2060\u2066-\u2069"
    "\ud800-\udfff\ufeff\ufffe\uffff]"
)
_CODE_POINT = re.compile(r"<U\+([0-9A-F]{4})>")  # <U+00E9>
_LETTER_BY_NUMBER = re.compile(r"#(\d{3})#")  # #232# for è.
_ESCAPED_APOSTROPHE = re.compile(r"(?<=\w)\\'")  # l\'eau
_ENDS_IN_URL = re.compile(r"://\S+$")  # See http://example.org/
# The words to skip in sorting; but not <b>, <a href="x"> or x < y.
_NON_SORTING = re.compile(
    r"<<(?! )([^<>]{1,30})>>"  # <<The >>fig
    r"|<([^\W\d_]{1,8}[ '’-]|[^\W\d_]{1,3} [^\W\d_]{1,3} )>"  # <O >poder, <L'>homme, <De la >vie
    r"""|<(?! )([^<>="]{1,60})=[^<>="/]{0,60}>"""  # <shown=sorted>
    r"|^\?([^?]{1,12}[ '’])\?(?=\S)"  # ?A ?casa, where an export lost the control characters.
)
# <Little Women>: a title or a number in angle brackets, which a web page would take for a tag.
_ANGLED = re.compile(r'(?<![\w<])<(?!(?:[abipu]|br|em|hr|li|ul|su[bp])>)(\w[^<>="/]*(?<! ))>(?!\w)')
# SBN stars the word to sort by. But *this* is emphasis, and *nix and *BSD have stars of their own.
_STARRED = re.compile(
    r"(?:(?:(?:I|Il|Lo|La|Gli|Le|Les|Un[aoe]?|El|Los|Las|Der|Die|Das) |(?:L|Un|Gl)['’] ?)"
    r"\*[^\W\d_]"  # La *strada
    r"|(?:[^\W\d_]{1,5}[ '’])?\*[A-ZÀ-Þ](?![A-Z]))"  # The *Beatles
    r"(?!.*\w\*)"
)
_STAR = re.compile(r"(?<![\w*])\*(?=\w)")  # The star of *strada.
# Older SBN records have \Roma! or ³Roma´ for [Roma].
_SBN_BRACKETS = re.compile(r"(?<!\S)(?:\\([^\\!]{1,40})!|³([^³´]{1,40})´)(?!\w)")
_SORTED_PERIOD = re.compile(r"\+\*[^+]*\+:([^:]*):?")  # The BnF has +* 1900......+:20e siècle:


def clean(text: str) -> str:
    """The text without sorting marks, ISBD separators at its ends, or unpaired brackets.

    >>> clean("<Os >Lusíadas :"), clean("De <D.=Dom> João <IV=   4>"), clean("[Faro")
    ('Os Lusíadas', 'De D. João IV', 'Faro')
    """
    if _NEEDS_CARE.search(text):
        text = paired(_without_marks(visible(without_tags(text))), "[", "]")
        if "&" in text:  # Last, so that &lt; is never taken for a mark.
            text = visible(without_entities(text))
    if "  " in text:
        text = re.sub("  +", " ", text)
    trimmed = text.strip(_ISBD)
    # A link at the end keeps its own final / or =.
    if "://" in trimmed and (url := _ENDS_IN_URL.search(text.rstrip(" ,;:"))):
        final_signs = url[0].removeprefix(url[0].rstrip("/="))
        return trimmed + final_signs
    return trimmed


def visible(text: str) -> str:
    """The text in NFC and trimmed, without control characters or a password in a URL."""
    if "<U+" in text:
        text = _CODE_POINT.sub(lambda point: chr(int(point[1], 16)), text)
    if not text.isprintable():
        text = _INVISIBLE.sub("", _LINE_BREAK.sub(" ", text))
    return without_credentials(unicodedata.normalize("NFC", text)).strip()


def _without_marks(text: str) -> str:
    """The text without the signs that library systems add. Quick tests spare most patterns."""
    if "<" in text or text.startswith("?"):
        text = _NON_SORTING.sub(_shown, text)
        if "</" not in text:
            text = _ANGLED.sub(r"\1", text)
    if "\\'" in text:  # An export escaped its apostrophes.
        text = _ESCAPED_APOSTROPHE.sub("'", text)
    if "!" in text or "´" in text:
        text = _SBN_BRACKETS.sub(lambda found: f"[{found[1] or found[2]}]", text)
    if text.startswith("+*") and (period := _SORTED_PERIOD.fullmatch(text)):
        return period[1]
    if "*" in text and _STARRED.match(text):
        text = _STAR.sub("", text)
    return _LETTER_BY_NUMBER.sub(_letter, text) if "#" in text else text


def _letter(number: re.Match[str]) -> str:
    """The accented Latin-1 letter for a code such as #232#. Any other number stays as it is."""
    character = chr(int(number[1]))
    return character if character.isalpha() and "\xc0" <= character <= "\xff" else number[0]


def _shown(marked: re.Match[str]) -> str:
    """The words inside whichever kind of non-sorting mark was found."""
    return marked[marked.lastindex or 0]


def paired(text: str, opener: str, closer: str) -> str:
    """The text without the brackets that lack their other half."""
    if opener not in text and closer not in text:
        return text
    open_at, strays = [], set()
    for index, character in enumerate(text):
        if character == opener:
            open_at.append(index)
        elif character == closer and open_at:
            open_at.pop()
        elif character == closer:
            strays.add(index)
    strays.update(open_at)
    return "".join(c for index, c in enumerate(text) if index not in strays) if strays else text


def joined(text: str, separator: str, more: str) -> str:
    """Two parts as one, with no full stop doubled."""
    if not text:
        return more
    if text[-1] == "." and separator.startswith("."):
        separator = separator[1:]
    return text + separator + more
