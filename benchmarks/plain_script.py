"""The yardstick: RNOD's mapping as one would write it with pymarc, rdflib and pyshacl.

    python benchmarks/plain_script.py convert RECORDS.mrc OUT.zip
    python benchmarks/plain_script.py validate DELIVERY.zip
    python benchmarks/plain_script.py read RECORDS.mrc

It cleans less text than unimarc_edm does and writes RDF/XML that Europeana would refuse, both of
which only make it quicker.
"""

import sys
import zipfile
from pathlib import Path
from urllib.parse import quote

import pymarc

SHAPES = Path(__file__).parent.parent / "shapes"
TAGS = {"fre": "fr", "eng": "en", "por": "pt", "ger": "de", "spa": "es", "ita": "it"}
# Tag, subfields, property, prefix, and whose language it takes.
RULES = [
    ("101", "a", "dc:language", "", None),
    ("010", "a", "dc:identifier", "ISBN-", None),
    ("011", "a", "dc:identifier", "ISSN-", None),
    ("013", "a", "dc:identifier", "ISMN-", None),
    ("517", "a", "dcterms:alternative", "", "title"),
    ("210", "a", "dcterms:spatial", "", "title"),
    ("210", "c", "dc:publisher", "", None),
    ("215", "ac", "dc:description", "", "cataloguing"),
    ("215", "d", "dcterms:extent", "", "cataloguing"),
    ("300", "a", "dc:description", "", "cataloguing"),
    ("330", "a", "dc:description", "", None),
    ("610", "a", "dc:subject", "", "cataloguing"),
]


def statements(record):
    """The property, text and language of each statement about the object."""
    general = record["100"].get("a", "") if "100" in record else ""
    own = record["101"].get("a") if "101" in record else None
    languages = {"title": TAGS.get(own), "cataloguing": TAGS.get(general[22:25])}
    yield "edm:type", "TEXT", None
    yield "dc:type", "Periódicos" if record.leader[7] == "s" else "Livros", "pt"
    if general[9:13].isdigit():
        yield "dcterms:issued", general[9:13], None
    for field in record.get_fields("200")[:1]:
        yield "dc:title", " : ".join(field.get_subfields("a", "e")), languages["title"]
    for tag, codes, name, prefix, language in RULES:
        for field in record.get_fields(tag):
            for value in field.get_subfields(*codes):
                yield name, prefix + value.strip(" ,;:/="), languages.get(language)
    for field in record.get_fields(*(f"7{kind}{role}" for kind in "012" for role in "012")):
        name = "dc:contributor" if field.tag[2] == "2" else "dc:creator"
        yield name, ", ".join(field.get_subfields(*"abdcf")), None


def lift(record):
    from rdflib import Graph, Literal, URIRef

    graph = Graph()
    graph.bind("edm", "http://www.europeana.eu/schemas/edm/")
    graph.bind("ore", "http://www.openarchives.org/ore/terms/")
    term = graph.namespace_manager.expand_curie
    links = [url for field in record.get_fields("856") for url in field.get_subfields("u")]
    if "001" not in record or not links:
        return None
    cho = URIRef("http://example.org/bib/" + quote(record["001"].data))
    aggregation, link = cho + "#aggregation", URIRef(quote(links[0], safe=":/?&="))
    for subject, name, value in [
        (cho, "rdf:type", term("edm:ProvidedCHO")),
        *((cho, name, Literal(text, language)) for name, text, language in statements(record)),
        (link, "rdf:type", term("edm:WebResource")),
        (aggregation, "rdf:type", term("ore:Aggregation")),
        (aggregation, "edm:aggregatedCHO", cho),
        (aggregation, "edm:isShownAt", link),
        (aggregation, "edm:isShownBy", link),
        (aggregation, "edm:dataProvider", Literal("Benchmark")),
        (aggregation, "edm:provider", Literal("RNOD - Portugal")),
        (aggregation, "edm:rights", URIRef("http://rightsstatements.org/vocab/CNE/1.0/")),
    ]:
        graph.add((subject, term(name), value))
    return graph


def convert(source, target):
    import pyshacl
    from rdflib import Graph

    shapes = Graph().parse(SHAPES / "edm.ttl").parse(SHAPES / "rnod.ttl")
    with Path(source).open("rb") as file, zipfile.ZipFile(target, "w", zipfile.ZIP_DEFLATED) as out:
        for position, record in enumerate(pymarc.MARCReader(file, force_utf8=True)):
            graph = lift(record)
            if graph and pyshacl.validate(graph, shacl_graph=shapes, allow_warnings=True)[0]:
                out.writestr(f"{position}.xml", graph.serialize(format="pretty-xml"))


def validate(delivery):
    import pyshacl
    from rdflib import Graph

    shapes = Graph().parse(SHAPES / "edm.ttl")
    with zipfile.ZipFile(delivery) as archive:
        for name in archive.namelist():
            graph = Graph().parse(data=archive.read(name), format="xml")
            pyshacl.validate(graph, shacl_graph=shapes, allow_warnings=True)


def read(source):
    if source.endswith(".xml"):
        pymarc.map_xml(lambda _: None, source)
        return
    with Path(source).open("rb") as file:
        for _ in pymarc.MARCReader(file, force_utf8=True):
            pass


if __name__ == "__main__":
    {"convert": convert, "validate": validate, "read": read}[sys.argv[1]](*sys.argv[2:])
