"""Fixes: functions that take a `pymarc.Record` and give one back, before it is mapped or written.

ue.convert("catalogue.mrc", "out.zip", fix=["archires", my_function])
"""

from unimarc_edm.fixes.archires_rules import archires

__all__ = ["archires"]
