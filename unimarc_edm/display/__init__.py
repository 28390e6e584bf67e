"""Views for people: a record beside its EDM, a drawing of a graph, cards and tables."""
