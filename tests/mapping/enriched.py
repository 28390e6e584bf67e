"""Lifts records by profile `enriched`, and looks into what they say."""

from tests.helpers import lift, values


def rich(*fields, **settings):
    item = lift(*fields, **{"profile": "enriched"} | settings)
    assert item.status == "converted"
    return item


def texts(item, name):
    """A property's values that are no links."""
    return [each for each in values(item, name) if not each.startswith("http")]


def described(item, name, *properties):
    """What the graph says of the one entity that a property links to."""
    (entity,) = (each for each in values(item, name) if each.startswith(("http", "urn")))
    return [values(item, each, entity) for each in properties]


def general(dates):
    return f"100 ## $a20200101{dates:9}m  y0pory50      ba"


def coded(field):
    """The field with its $a filled to the length that the UNIMARC manual gives it."""
    length = {"105": 13, "110": 11, "115": 20, "116": 18, "117": 9, "135": 13, "140": 28}
    return field.ljust(len("105 ## $a") + length.get(field[:3], 0))
