"""Lifts a UNIMARC record into an EDM graph, by the rules of a profile."""
