"""Fills the HTML templates. Every value is escaped."""

from pathlib import Path

from jinja2 import Environment, FileSystemLoader, StrictUndefined

from unimarc_edm.strings import NOT_IN_XML

_ENVIRONMENT = Environment(
    loader=FileSystemLoader(Path(__file__).with_name("html")),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)
_ENVIRONMENT.filters["number"] = "{:,}".format


def render(template: str, **values: object) -> str:
    """The template, filled."""
    return NOT_IN_XML.sub("", _ENVIRONMENT.get_template(template).render(values))
