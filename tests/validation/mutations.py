"""Changes a good RDF/XML file in every small way, and holds our verdict against Europeana's.

The tests give a sample to Europeana's SHACL, which is slow. To give it all, in a few minutes:

python -m tests.validation.mutations FOLDER_WITH_CHECK_PY
"""

import copy
import io
import itertools
import logging
import sys
from functools import cache
from pathlib import Path

from lxml import etree

import unimarc_edm as ue
from tests.breakages import changed
from unimarc_edm.common.archives import members
from unimarc_edm.edm.graph import NAMESPACES, XSD
from unimarc_edm.validation.checker import CheckedFile, Checker
from unimarc_edm.validation.shacl.validator import validator_for

XS = "{http://www.w3.org/2001/XMLSchema}"
PREFIXES = NAMESPACES | {
    "xml": "http://www.w3.org/XML/1998/namespace",
    "xsi": "http://www.w3.org/2001/XMLSchema-instance",
}
LINK = "http://example.org/other"
RIGHT_VALUES = {
    "type": "IMAGE",
    "ugc": "true",
    "rights": "http://creativecommons.org/licenses/by/4.0/",
    "inheritFrom": "http://creativecommons.org/licenses/by/4.0/",
    "aggregatedCHO": "http://example.org/cho",
    "has_service": "http://example.org/service",
    "intendedUsage": "http://data.europeana.eu/vocabulary/usageArea/Art",
    "digitalSourceType": "https://cv.iptc.org/newscodes/digitalsourcetype/digitalCapture",
}
ODD_LINKS = (
    *("#a", "a/b", "/a", "//a/b", "?a", "..", "urn:a", "1:2", ":a", "mailto:a@b", "é", "//[", "a%"),
    *(f"http://a.org/{end}" for end in ("a b", "é", "%zz", "%41", "a|b", "{a}", "a#b#c", "[1]")),
    *(f"http://a.org/{end}" for end in ("?a[]=1", "#[1]", "a\\b", "^", '"', "<", " ", "\n", "'")),
    *(f"http://{host}/" for host in ("a:80", "a:x", "[::1]", "a@b", "a@b@c", "é.pt", "a b", "")),
    *("http://a%41/", "http://a%/", "http:", "http://", "http:/", " http://a.org/", "a:#b", " "),
)
ODD_TEXTS = {
    "wgs84_pos:lat": (
        "1.",
        ".5",
        "+1",
        "1e3",
        "INF",
        "-INF",
        "NaN",
        "nan",
        "1,5",
        " 1\n",
        "\xa01",
        "",
    ),
    "edm:pointCount": ("0", "+1", "-0", "-1", "1.0", " 1 ", "١", ""),
    "cc:deprecatedOn": ("2040-02-30", "20400101", "2040-01-01Z", "2040-01-01+01:00", "2040", ""),
    "edm:type": (" TEXT", "TEXT\n", "text", ""),
    "edm:ugc": ("true\n", "1", "True"),
}
ODD_ATTRIBUTES = {
    "xml:lang": ("", "pt-BR", "PT", "pt_BR", "português", "abcdefghi", "x-a", "1"),
    "edm:wasGeneratedBy": ("Person", "SoftwareAgent", "person", " Person", ""),
    "edm:confidenceLevel": (
        "0",
        "1",
        "1.0",
        ".5",
        "0.",
        "+0.5",
        "-0",
        "1.01",
        "-1",
        "2",
        "1e0",
        "",
    ),
}
STRANGERS = ("xml:lang", "xml:base", "xml:space", "rdf:ID", "rdf:nodeID", "dc:title", "id")


def tag(name):
    prefix, _, local = name.rpartition(":")
    return f"{{{PREFIXES[prefix]}}}{local}" if prefix else local


def element(name, text=None, attributes=None):
    made = etree.Element(name, {tag(key): value for key, value in (attributes or {}).items()})
    made.text = text
    return made


@cache
def good():
    return etree.fromstring(ue.to_rdfxml(changed()), etree.XMLParser(remove_comments=True))


class Schema:
    """The elements of each class, in order, as read from Europeana's XSD."""

    def __init__(self, folder):
        self.types, self.elements = {}, set()
        for path in sorted(Path(folder).glob("*.xsd")):
            root = etree.parse(path).getroot()
            for each in root.iterchildren(f"{XS}element", f"{XS}complexType"):
                if "INTERNAL" not in path.name:
                    self.types[each.get("name")] = each
                if each.tag == f"{XS}element":
                    self.elements.add(f"{{{root.get('targetNamespace')}}}{each.get('name')}")
        self.order = {each.tag: self._children(etree.QName(each).localname) for each in good()}

    def _children(self, name):
        declared = self.types.get(f"{name}Type", self.types.get(name))
        names = []
        for each in declared.iterdescendants(f"{XS}extension", f"{XS}element"):
            if base := each.get("base"):
                names += self._children(base.partition(":")[2])
            else:
                prefix, _, local = each.get("ref", f"edm:{each.get('name')}").partition(":")
                names.append(f"{{{each.nsmap[prefix]}}}{local}")
        return names

    def sort(self, root):
        """As Europeana does before it validates."""
        for resource in root:
            ranks = {name: at for at, name in enumerate(self.order.get(resource.tag, ()))}
            resource[:] = sorted(resource, key=lambda each: ranks.get(each.tag, 0))


def with_statements(index, *statements, alone=True):
    root = copy.deepcopy(good())
    for old in root[index].findall(statements[0].tag) if alone else ():
        root[index].remove(old)
    root[index].extend(map(copy.deepcopy, statements))
    return root


def forms(name):
    """Lists of elements of one name."""
    right = RIGHT_VALUES.get(etree.QName(name).localname)
    word, link = right or "12", {"rdf:resource": right if ":" in (right or "") else LINK}
    date = {"rdf:datatype": f"{XSD}date"}
    for text, attributes in ((word, {}), (None, link), ("2040-01-01", date)):
        one = element(name, text, attributes)
        yield [one]
        yield [one, one]
        for more in ({"xml:lang": "pt"}, {"edm:wasGeneratedBy": "Person"}):
            yield [element(name, text, attributes | more)]
    yield [element(name, word), element(name, "13")]
    yield [element(name, None, link), element(name, None, {"rdf:resource": "urn:a"})]
    yield [element(name)]
    yield [element(name, word, link)]
    yield [element(name, word, {"rdf:datatype": f"{XSD}string"})]
    yield [element(name, None, link | date)]


def of_statements(schema):
    for index, resource in enumerate(good()):
        for name in sorted(schema.elements):
            if name in schema.order[resource.tag]:
                yield from (with_statements(index, *each) for each in forms(name))
            else:
                yield with_statements(index, element(name, "12"))
                yield with_statements(index, element(name, None, {"rdf:resource": LINK}))


def of_values(schema):
    source = tag("dc:source")
    for link in ODD_LINKS:
        yield with_statements(0, element(source, None, {"rdf:resource": link}))
    for name, texts in ODD_TEXTS.items():
        index = next(at for at, each in enumerate(good()) if tag(name) in schema.order[each.tag])
        typed = {"rdf:datatype": f"{XSD}date"} if name == "cc:deprecatedOn" else {}
        yield from (with_statements(index, element(tag(name), text, typed)) for text in texts)
    for name, values in ODD_ATTRIBUTES.items():
        yield from (with_statements(0, element(source, "A", {name: each})) for each in values)


def of_structure(_):
    """Each element is removed, doubled, renamed, and given text, a child or an attribute."""
    changes = [
        lambda each: setattr(each, "tag", tag("rdf:Description")),
        lambda each: setattr(each, "tag", etree.QName(each).localname),
        lambda each: setattr(each, "text", "A"),
        lambda each: setattr(each, "text", "\xa0"),
        lambda each: each.attrib.clear(),
        lambda each: each.append(element(tag("edm:Agent"), None, {"rdf:about": LINK})),
        *(lambda each, name=name: each.set(tag(name), "a") for name in STRANGERS),
    ]
    below_root = [
        lambda each: each.getparent().remove(each),
        lambda each: each.addnext(copy.deepcopy(each)),
        lambda each: setattr(each, "tail", "A"),
        lambda each: each.set(tag("rdf:about"), "urn:a"),
        lambda each: each.set(tag("rdf:parseType"), "Literal"),
    ]
    for at, _ in enumerate(good().iter()):
        for change in changes + below_root * bool(at):
            root = copy.deepcopy(good())
            change(list(root.iter())[at])
            yield root
    for first in good():
        for second in good():
            root = copy.deepcopy(good())
            root.append(element(second.tag, None, {"rdf:about": first.get(tag("rdf:about"))}))
            yield root
    root = copy.deepcopy(good())
    root.set(tag("xsi:schemaLocation"), f"{NAMESPACES['rdf']} EDM.xsd")
    yield root


def our_errors(data):
    checked = CheckedFile("a.xml")
    for member in members(io.BytesIO(data), "a.xml"):
        Checker(validator_for())._check_file(checked, member)
    return [str(found) for found, _ in checked.found if found.severity == "error"]


def xsd_errors(faults, schema, root):
    schema.sort(root)
    # Two rules of the Schematron inside the XSD, which `faults` does not apply in full.
    return faults(etree.tostring(root), shacl=False) + root.xpath(
        "edm:WebResource/dcterms:hasPart/text() | //*[@rdf:resource]/text()", namespaces=NAMESPACES
    )


def shacl_errors(faults, root):
    # The XSD allows these on a text, which rdflib would then read as a blank node.
    etree.strip_attributes(root, tag("edm:wasGeneratedBy"), tag("edm:confidenceLevel"))
    return faults(etree.tostring(root))


def compare(faults, schema, files, shacl_every=1):
    """How many files both accept, how many both refuse, and each one that they disagree on.

    Of the files that pass the XSD, only one in `shacl_every` is compared.
    """
    accepted, refused, disagreements = 0, 0, []
    lines, passed_xsd = set(etree.tostring(good()).splitlines()), itertools.count()
    for root in files:
        data = etree.tostring(root)
        if not (theirs := xsd_errors(faults, schema, root)):
            if next(passed_xsd) % shacl_every:
                continue
            theirs = shacl_errors(faults, root)
        ours = our_errors(data)
        accepted += not ours and not theirs
        refused += bool(ours and theirs)
        if bool(ours) != bool(theirs):
            changes = [line for line in data.splitlines() if line not in lines]
            disagreements.append((changes, ours, theirs))
    return accepted, refused, disagreements


if __name__ == "__main__":
    sys.path.insert(0, sys.argv[1])
    import check

    logging.getLogger("rdflib").setLevel(logging.CRITICAL)
    xsd = Schema(Path(sys.argv[1], "xsd"))
    for kind in (of_values, of_structure, of_statements):
        accepted, refused, differing = compare(check.faults, xsd, kind(xsd))
        print(f"{kind.__name__}: {accepted} accepted, {refused} refused, {len(differing)} differ")
        print(*differing, sep="\n", flush=True)
