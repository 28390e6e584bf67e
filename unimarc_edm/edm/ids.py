"""What becomes of a record's id at Europeana and on a disk."""

import hashlib
import re

_HOST = re.compile(r"^http://[^/]+/")  # http://example.org/; Europeana keeps an https host.
_NOT_KEPT = re.compile(r"[^A-Za-z0-9_]")  # The - of a-1, which Europeana turns into _.
_NOT_IN_NAME = re.compile(r"[^A-Za-z0-9_-]+")  # The ../ of ../a.
# FRBNF-123, but no name that Windows reserves. With no small letters, no two such names are the
# same to Windows or macOS.
_PLAIN_NAME = re.compile(r"(?!(?:CON|PRN|AUX|NUL|COM\d|LPT\d)\Z)[A-Z0-9][A-Z0-9_-]{0,79}")
_LONGEST_SHOWN_ID = 60
_DIGEST_LENGTH = 12


def europeana_id(cho: str) -> str:
    """The id that Europeana makes of a ProvidedCHO's.

    >>> europeana_id("http://example.org/bib/a-1"), europeana_id("https://example.org/1")
    ('bib_a_1', 'https___example_org_1')
    """
    return _NOT_KEPT.sub("_", _HOST.sub("", cho))


def file_name(record_id: str, unique: str) -> str:
    """A file name that is safe on any system: the id if it is plain, or else `ID_.DIGEST.xml`.

    The digest is that of `unique`, a text that no other record has, so no two names are the same.

    >>> file_name("123", "123"), file_name("../a", "../a")[:2]
    ('123.xml', 'a_')
    """
    if record_id == unique and _PLAIN_NAME.fullmatch(record_id):
        return f"{record_id}.xml"
    shown = _NOT_IN_NAME.sub("_", record_id).strip("_-")[-_LONGEST_SHOWN_ID:] or "record"
    return f"{shown}_.{digest(unique, _DIGEST_LENGTH)}.xml"


def stem_of(name: str) -> str:
    """The part of a file's name that shows the 001."""
    return name.partition(".")[0].strip("_-")


def digest_in(name: str) -> str:
    """The digest in a file's name; empty if it has none."""
    return name.partition("_.")[2].removesuffix(".xml")


def digest(text: str, length: int) -> str:
    """The first `length` hexadecimal digits of the text's SHA-256 hash."""
    return hashlib.sha256(text.encode("utf-8", "surrogatepass")).hexdigest()[:length]


def local_id(cho: str, name: str) -> str:
    """The id of something that exists only in this record."""
    return f"{cho}{'/' if '#' in cho else '#'}{name}"
