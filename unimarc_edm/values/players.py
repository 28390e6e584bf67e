"""The earlier home of `is_embeddable`."""

from unimarc_edm.values.urls import is_embeddable

__all__ = ["is_embeddable"]
