"""The web proxy that a user names, and how much of the rule on private addresses holds behind it.

A proxy looks names up itself, so we never see the address that it connects to. We can only judge
the name, and whatever this computer's own look-up makes of it.
"""

import re
import socket
from base64 import b64encode
from typing import NamedTuple
from urllib.parse import unquote_to_bytes
from urllib.request import getproxies_environment

from unimarc_edm.common.errors import SettingsError
from unimarc_edm.linkcheck import addresses

# A proxy's address, such as "proxy:3128" or "http://ana:segredo@proxy.example.org:3128/".
_PROXY = re.compile(
    r"(?:http://)?(?:(?P<user>[^:/?#]+)(?::(?P<password>[^/?#]*))?@)?"
    r"(?P<host>[\w-]{1,63}(?:\.[\w-]{1,63})*\.?|\[[0-9a-f:.]+\])(?::(?P<port>\d{1,5}))?/?",
    re.A | re.I,
)
# A last label that makes a host an IP address, however it is spelt: the "1" of "0x7f.1".
_NUMBER = re.compile(r"\d+|0x[0-9a-f]*")
# Endings of names on private networks: those that IANA reserves, and those in common use.
_PRIVATE_ENDINGS = ("localhost", "local", "internal", "arpa", "lan", "home", "corp", "intranet")


class Proxy(NamedTuple):
    """Where a proxy listens, and the headers that sign in to it."""

    host: str
    port: int
    headers: dict[str, str]


def parse_proxy(url: object) -> Proxy:
    """The proxy at `http://[user:password@]host[:port]`, or a `SettingsError`.

    The error never quotes the address, since that may hold a password.
    """
    found = _PROXY.fullmatch(url.strip()) if isinstance(url, str) else None
    if found is None or (port := int(found["port"] or 80)) > 65_535:
        raise SettingsError(
            "proxy must have the form http://host:port or http://user:password@host:port. "
            "Percent-encode any / ? # or @ in the password."
        )
    login = b64encode(unquote_to_bytes(f"{found['user']}:{found['password'] or ''}")).decode()
    headers = {"Proxy-Authorization": f"Basic {login}"} if found["user"] else {}
    return Proxy(found["host"].strip("[]"), port, headers)


def is_proxy_in_environment() -> bool:
    """Whether a variable such as HTTPS_PROXY is set. The check never uses its value."""
    return not getproxies_environment().keys().isdisjoint(("http", "https", "all"))


def seems_private(host: str) -> bool:
    """Whether a proxy would find this host on a private network, as far as we can tell."""
    name = host.rstrip(".")
    last_label = name.rpartition(".")[2]
    if ":" in name or _NUMBER.fullmatch(last_label):
        return not addresses.is_public(name)
    if "." not in name or last_label in _PRIVATE_ENDINGS:
        return True
    try:
        found = socket.getaddrinfo(host, None, type=socket.SOCK_STREAM)
    except socket.gaierror:  # On many such networks only the proxy can look up public names.
        return False
    return not all(addresses.is_public(str(place[0])) for *_, place in found)
