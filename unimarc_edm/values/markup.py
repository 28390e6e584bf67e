"""Turns the HTML that web forms leave in a record into plain text.

An HTML parser is of no use here: it would take `x<y`, and the angle brackets that catalogues put
round an article or a date, for tags.
"""

import html
import re
from html.entities import html5

_INLINE = "a|abbr|b|big|cite|code|em|font|i|o:p|q|s|small|span|strong|sub|sup|u"
_BLOCK = "blockquote|br|center|dd|div|dl|dt|h[1-6]|hr|img|li|ol|p|pre|table|tbody|t[dhr]|thead|ul"
_ATTRIBUTES = r"""(?:\s+[\w:-]+\s*=\s*(?:"[^"<]*"|'[^'<]*'|[^\s"'<>]+))*"""
# </i>, <br>, <a href="...">, or <p> at the start. A lone <b> may be what the text is about.
_SIGN_OF_HTML = re.compile(
    rf"</(?:{_INLINE}|{_BLOCK}|style)>|<br ?/?>|^<p>|<(?:a href|img src|p class)=", re.I
)
_NOT_SHOWN = re.compile(r"<!--[^<]*?-->|<style\b[^<>]*>[^<]*</style>", re.I)  # <!-- a -->
_INDEX = re.compile(r"<(su[bp])>([0-9+-]+)</\1>", re.I)  # m<sup>2</sup>
_INLINE_TAG = re.compile(rf"</?(?:{_INLINE}){_ATTRIBUTES}>", re.I)  # <span class="x">
_BLOCK_TAG = re.compile(rf"</?(?:{_BLOCK}){_ATTRIBUTES} ?/?>", re.I)  # <br />
# &eacute;, &#233;, &#xE9; or &amp;eacute;
_ENTITY = re.compile(r"&(?:amp;)*(#[0-9]{1,7};|#[xX][0-9a-fA-F]{1,6};|[A-Za-z0-9]{2,8};)")
_INDEX_DIGITS = {
    "sup": str.maketrans("0123456789+-", "⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻"),
    "sub": str.maketrans("0123456789+-", "₀₁₂₃₄₅₆₇₈₉₊₋"),
}


def without_tags(text: str) -> str:
    """The text without its tags, if it plainly is HTML. A paragraph or a line ends in a space.

    >>> without_tags("10<sup>3</sup> <i>réis</i><br>ao ano"), without_tags("a<b e c>d")
    ('10³ réis ao ano', 'a<b e c>d')
    """
    if "<" not in text or not _SIGN_OF_HTML.search(text):
        return text
    text = _NOT_SHOWN.sub("", text)
    text = _INDEX.sub(lambda found: found[2].translate(_INDEX_DIGITS[found[1].lower()]), text)
    return _BLOCK_TAG.sub(" ", _INLINE_TAG.sub("", text))


def without_entities(text: str) -> str:
    """The text with the character for each entity, also for one that was escaped twice.

    >>> without_entities("P&amp;amp;R d&#8217;&Eacute;vora"), without_entities("R&D; AT&T")
    ('P&R d’Évora', 'R&D; AT&T')
    """
    return _ENTITY.sub(_character, text) if "&" in text else text


def _character(entity: re.Match[str]) -> str:
    name = entity[1]
    if name == "nbsp;":
        return " "
    if name[0] != "#" and name not in html5:
        return entity[0].replace("&amp;", "&")
    character = html.unescape(f"&{name}")
    return entity[0] if character == "\ufffd" else character
