"""A good record with every class of EDM in it, and the ways to break it."""

from rdflib import Graph

from unimarc_edm.edm.graph import NAMESPACES

PREFIXES = "".join(f"PREFIX {name}: <{iri}>\n" for name, iri in NAMESPACES.items())
PREFIXES += "PREFIX : <http://example.org/>\nPREFIX xsd: <http://www.w3.org/2001/XMLSchema#>\n"
GOOD = """
:cho a edm:ProvidedCHO ; dc:title "Os Maias"@pt ; dc:type "Livros"@pt ; dc:language "por" ;
    edm:type "TEXT" ; dc:creator :agent ; dc:subject :concept ; dcterms:spatial :place ;
    dcterms:issued :time .
:aggregation a ore:Aggregation ; edm:aggregatedCHO :cho ; edm:dataProvider "Biblioteca" ;
    edm:provider "RNOD" ; edm:isShownAt :page ; edm:isShownBy :file ;
    edm:rights <http://creativecommons.org/publicdomain/mark/1.0/> .
:file a edm:WebResource ; dc:format "image/jpeg" ; svcs:has_service :service ; edm:rights :licence .
:service a svcs:Service ; dcterms:conformsTo <http://iiif.io/api/image> .
:licence a cc:License ; odrl:inheritFrom <http://rightsstatements.org/vocab/NoC-NC/1.0/> ;
    cc:deprecatedOn "2040-01-01"^^xsd:date .
:agent a edm:Agent ; skos:prefLabel "Eça" ; rdaGr2:dateOfBirth "1845" .
:concept a skos:Concept ; skos:prefLabel "Romance"@pt ; skos:broader :wider .
:place a edm:Place ; skos:prefLabel "Porto"@pt ; wgs84_pos:lat "41.15" ; wgs84_pos:long "-8.61" .
:time a edm:TimeSpan ; skos:prefLabel "1888" ; edm:begin "1888" ; edm:end "1888" .
"""


def changed(*changes):
    """The good record after changes: `- s p` removes, `+ s p o` adds and `= s p o` replaces."""
    graph = Graph().parse(data=PREFIXES + GOOD, format="turtle")
    for change in changes:
        sign, subject, name, *value = change.split(" ", 3)
        names = graph.namespace_manager
        if sign != "+":
            graph.remove(
                (
                    names.expand_curie(subject),
                    None if name == "*" else names.expand_curie(name),
                    None,
                )
            )
        if value:
            graph.parse(data=f"{PREFIXES}{subject} {name} {value[0]} .", format="turtle")
    return graph


def rights(uri):
    return f"= :aggregation edm:rights <{uri}>"


CC, STATEMENT = "http://creativecommons.org/licenses", "http://rightsstatements.org/vocab"
# Each is the changes, and the code of the error; None if Europeana still accepts the record.
BREAKAGES = [
    ((), None),
    (("- :cho dc:title",), "no-title-or-description"),
    (('= :cho dc:title " "',), "no-title-or-description"),
    (("- :cho dc:title", '+ :cho dc:description "Romance"'), None),
    (
        ("- :cho dc:type", "- :cho dc:subject", "- :cho dcterms:spatial"),
        "no-subject-type-place-or-time",
    ),
    (("- :cho dc:language",), "no-language"),
    (("- :cho dc:language", '= :cho edm:type "3D"'), None),
    (("- :cho edm:type",), "no-edm-type"),
    (('= :cho edm:type "BOOK"',), "wrong-value"),
    (('= :cho edm:type "TEXT"@en',), "wrong-value"),
    (('+ :cho edm:type "IMAGE"',), "repeated"),
    *(
        ((f"+ :cho {name} :link",), "not-text")
        for name in ("dc:title", "dcterms:alternative", "dc:identifier", "dc:language")
    ),
    (('+ :cho dc:date "1888"^^xsd:gYear',), "not-text-or-link"),
    (('+ :cho dc:creator [ a edm:Agent ; skos:prefLabel "A" ]',), "no-id"),
    (('+ :cho edm:country "Portugal"',), "cho-property"),
    (('+ :aggregation edm:language "pt"',), "aggregation-property"),
    (("+ :file edm:isShownAt :page",), "web-resource-property"),
    (("+ :concept owl:sameAs :link",), "concept-property"),
    (("- :cho *",), "no-record"),
    (("- :aggregation *",), "not-aggregated"),
    (("+ :cho rdf:type ore:Aggregation",), "one-class"),
    (("- :file rdf:type",), "one-class"),
    (("+ :proxy rdf:type ore:Proxy",), "unknown-class"),
    (
        ('+ :other rdf:type edm:ProvidedCHO ; dc:title "A" ; dc:type "A" ; edm:type "3D"',),
        "not-aggregated",
    ),
    (("= :aggregation edm:aggregatedCHO :link",), "no-aggregated-object"),
    (("- :aggregation edm:dataProvider",), "no-data-provider"),
    (('= :aggregation edm:dataProvider ""',), "no-data-provider"),
    (("- :aggregation edm:provider",), "no-provider"),
    (("- :aggregation edm:rights",), "no-rights"),
    (("- :aggregation edm:isShownAt", "- :aggregation edm:isShownBy"), "no-link"),
    (("- :aggregation edm:isShownAt",), None),
    (('= :aggregation edm:isShownAt "http://example.org/"',), "not-a-link"),
    *(
        ((f"= :aggregation edm:isShownAt <http://{link}>",), "not-a-link")
        for link in ("example.org/a[1]%", "example.org:x/", "a@b@c/")
    ),
    *(
        ((f"+ :aggregation edm:{name} :one, :two",), "repeated")
        for name in ("isShownAt", "isShownBy", "object", "provider", "dataProvider")
    ),
    ((f"+ :aggregation edm:rights <{CC}/by/4.0/>",), "repeated"),
    (('+ :aggregation edm:ugc "false"',), "wrong-value"),
    (('= :place wgs84_pos:lat "north"',), "wrong-value"),
    (('+ :agent rdaGr2:dateOfBirth "1846"',), "repeated"),
    (("- :service dcterms:conformsTo",), "service-without-standard"),
    (("- :licence odrl:inheritFrom",), "licence-without-parent"),
    (("= :licence odrl:inheritFrom :link",), "rights-not-accepted"),
    (("= :aggregation edm:rights :licence",), None),
    *(
        ((rights(uri),), None)
        for uri in (f"{CC}/by-nc-sa/3.0/pt/", f"{CC}/by-nd-nc/1.0/", f"{STATEMENT}/InC-EDU/1.0/")
    ),
    *(
        ((rights(uri),), "rights-not-accepted")
        for uri in (
            "https://creativecommons.org/licenses/by/4.0/",
            f"{CC}/by/4.0",
            f"{CC}/by/4.0/pt/",
            f"{CC}/by/2.1/",
            f"{STATEMENT}/UND/1.0/",
            "http://europeana.eu/rights/rr-f",
        )
    ),
]
