"""Judges EDM: the SHACL shapes, the layout of a file, and Europeana's measures of quality."""
