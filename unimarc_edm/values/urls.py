"""Makes a usable link of what a cataloguer typed."""

import re
from contextlib import suppress
from functools import lru_cache
from ipaddress import ip_address
from urllib.parse import quote, unquote

from unimarc_edm.common.data import table
from unimarc_edm.values.text import visible

_RULES = table("links")
_START = re.compile(r"(?:(https?)://)+|(?=www\.)", re.I)
_HOST = re.compile(
    r"https?://(?:[\w-]+(?:\.[\w-]+)*\.?|\[[0-9A-Fa-f:.]+\])(?::[0-9]{1,5})?(?=[/?#]|$)"
)
_UNSAFE = re.compile(r"""[\s<>"{}|\\^`\[\]]|%(?![0-9A-Fa-f]{2})""")
# Words after a bare host, in round brackets, around a colon, or before a second link.
_PROSE = re.compile(r"^(https?://[^/ ]+) | +(?=\(|.*(?:: | https?://)|https?://)")
_SECOND_LINK = re.compile(r"[,;|] +(?=https?://|www\.)| [,;|] ?(?=https?://|www\.)", re.I)
_PLAIN = re.compile(r"https?://[A-Za-z0-9-]+(?:\.[A-Za-z0-9-]+)*(?:/[!$&-:A-Z_a-z~]*)?")
_PROXY_WORDS = re.compile(_RULES["proxy_words"])
_PROXIES = [(re.compile(proxy["pattern"]), proxy["inside"]) for proxy in _RULES["proxy"]]
_SUFFIX = re.compile(r"https?://[^/?#]+/[^?#]*\.(\w{3,4})(?:[?#]|$)")
_MIME = re.compile(r"(?:application|audio|image|model|text|video)/[\w.+-]+", re.A)
# A link of any kind in a text: http://example.org/a, www.example.org, file:///a or \\server\a
LINK_IN_TEXT = re.compile(r"""(?:\b[a-z]{3,5}://|\bwww\.|\\\\\w+\\)[^\s<>"]*""", re.I)
# The host of a link of any kind: nas.local in smb://nas.local:445/a, and ::1 in http://[::1]/
_ANY_HOST = re.compile(r"(?:\w+://)?(?:[^/?#]*@)?(?:\[([^\]/]*)\]|([\w.-]*))")


def address_of(text: str) -> str | None:
    """The text as an http(s) address that XML Schema accepts; None if it is prose.

    >>> address_of(" www.example.org/a b[1]"), address_of("Texte intégral")
    ('http://www.example.org/a%20b%5B1%5D', None)
    """
    if _PLAIN.fullmatch(text):
        return text
    text = visible(text)
    if not (start := _START.match(text)):
        return None
    text = f"{(start[1] or 'http').lower()}://{text[start.end() :]}"
    text = _SECOND_LINK.split(text, maxsplit=1)[0]
    if " " in text and not type_by_suffix(text) and (prose := _PROSE.search(text)):
        text = prose[1] or text[: prose.start()]
    if not (host := _HOST.match(text)):
        return None
    rest, mark, fragment = _UNSAFE.sub(lambda found: quote(found[0]), text[host.end() :]).partition(
        "#"
    )
    return host[0] + rest + mark + fragment.replace("#", "%23")


def unwrapped(address: str) -> str:
    """The link inside a library proxy's, or else the link itself."""
    for pattern, template in _PROXIES if _PROXY_WORDS.search(address.lower()) else ():
        if wrapper := pattern.fullmatch(address):
            parts = wrapper.groups()
            inside = template.format(*parts, dotted="".join(parts[1:2]).replace("-", "."))
            if inner := address_of(inside if "://" in inside[:8] else unquote(inside)):
                return unwrapped(inner)
    return address


def is_private(link: str) -> bool:
    """Whether a link can be opened only inside a local network, to judge by its host.

    >>> is_private("http://intranet/a"), is_private("http://10.0.0.7/a"), is_private("file:///a")
    (True, True, True)
    >>> is_private("http://nas.biblioteca.local:8080/a"), is_private("http://example.org/local")
    (True, False)
    """
    found = _ANY_HOST.match(link)
    host = (found[1] or found[2] or "").rstrip(".").lower() if found else ""
    if ":" in host or host[-1:].isdigit():
        with suppress(ValueError):
            return not ip_address(host).is_global
    return "." not in host or host.rpartition(".")[2] in _RULES["private_domains"]


@lru_cache(maxsize=256)
def stated_type(text: str) -> str | None:
    """The MIME type that an 856 $q names.

    >>> stated_type("PDF"), stated_type("Image/JPEG"), stated_type("texte")
    ('application/pdf', 'image/jpeg', None)
    """
    if found := _MIME.search(text.lower()):
        return found[0]
    types: dict[str, str] = _RULES["types"]
    return next((types[word] for word in re.findall(r"\w+", text.lower()) if word in types), None)


def type_by_suffix(address: str) -> str | None:
    """The MIME type that a link's suffix tells."""
    found = _SUFFIX.match(address)
    types: dict[str, str] = _RULES["types"]
    return types.get(found[1].lower()) if found else None
