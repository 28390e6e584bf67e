"""Tells whether an address belongs to a player that Europeana embeds in its pages."""

import re

from unimarc_edm.common.data import table

# The list has the start of each address, as in "http(s)://*.example.org/embed/".
_PLAYER = re.compile(
    "|".join(
        re.escape(start).replace(r"\(s\)", "s?").replace(r"\*", ".*")
        for start in table("media")["players"]
    )
)


def is_embeddable(address: str) -> bool:
    """Whether Europeana plays this address in its own page, when it is the `edm:isShownBy`.

    >>> is_embeddable("https://www.youtube.com/watch?v=x"), is_embeddable("http://vimeo.com/1")
    (True, True)
    >>> is_embeddable("https://youtube.com/watch?v=x"), is_embeddable("http://youtu.be/x")
    (False, False)
    """
    return _PLAYER.match(address) is not None
