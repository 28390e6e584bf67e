"""Describes each link of an aggregation as an `edm:WebResource`."""

from unimarc_edm.edm.graph import SERVICE, TYPE, WEB_RESOURCE, Nodes, Properties, Text
from unimarc_edm.mapping.digital_object.choice import ChosenLinks
from unimarc_edm.mapping.digital_object.iiif import STANDARD

_LINK_PROPERTIES = ("edm:isShownAt", "edm:isShownBy", "edm:hasView", "edm:object")


def add_web_resources(nodes: Nodes, aggregation: Properties, links: ChosenLinks) -> None:
    """Add to `nodes` a resource for each link, with its format, IIIF service and manifests.

    A link that is also the id of something else, such as the ProvidedCHO, gets none.
    """
    terms = [term for name in _LINK_PROPERTIES for term in aggregation.get(name, ())]
    addresses = [term for term in terms if isinstance(term, str)]
    main = links.files[0] if links.files else links.page
    for address in addresses:
        if address in nodes:
            continue
        resource = nodes[address] = {TYPE: [WEB_RESOURCE]}
        if (link := links.chosen.get(address)) and link.mime:
            resource["dc:format"] = [Text(link.mime)]
        if links.iiif is None:
            continue
        manifests = [manifest for manifest in links.iiif.manifests if manifest != main]
        if address == main and manifests:
            resource["dcterms:isReferencedBy"] = [*manifests]
        if (service := links.iiif.services.get(address)) and service not in addresses:
            resource["svcs:has_service"] = [service]
            nodes.setdefault(service, {TYPE: [SERVICE], "dcterms:conformsTo": [STANDARD]})
