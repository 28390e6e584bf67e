"""The Europeana Data Model: a light graph, its bridge to rdflib, and how to write it."""
