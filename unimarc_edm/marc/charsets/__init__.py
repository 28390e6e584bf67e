"""Character sets: telling which one a record is in, decoding it, and repairing garbled text."""

from unimarc_edm.marc.charsets.decoding import canonical

__all__ = ["canonical"]
