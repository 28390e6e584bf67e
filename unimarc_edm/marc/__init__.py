"""UNIMARC in and out: containers and character sets, to and from `pymarc.Record`."""
