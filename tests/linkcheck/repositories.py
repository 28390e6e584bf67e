"""Pages and manifests in the shape that repository systems give them."""

from tests.linkcheck.media import page

ANUBIS = page(
    '<title>A verificar se não é um robô!</title><script id="anubis_challenge">{}</script>'
)


def _type(file):
    return "application/epub+zip" if file.endswith(".epub") else "application/pdf"


def eprints(*files):
    """It names every document of an item, whatever its format."""
    metas = "".join(f'<meta name="eprints.document_url" content="{each}"/>' for each in files)
    return page(
        f'<title>Uma tese - Repositório</title><meta name="eprints.eprintid" content="1"/>{metas}'
    )


def ojs(*files):
    """It names each galley."""
    metas = "".join(f'<meta name="citation_pdf_url" content="{each}"/>' for each in files)
    return page(
        f'<title>Um artigo | Revista</title><meta name="gs_meta_revision" content="1.1"/>{metas}'
    )


def dspace(*files):
    """It names one PDF for Google Scholar, and signposts every bitstream."""
    links = "".join(f'<link href="{each}" rel="item" type="{_type(each)}">' for each in files)
    first_pdf = next(each for each in files if each.endswith(".pdf"))
    return page(f"<title>Repositório :: Uma tese</title>{links}", citation_pdf_url=first_pdf)


def dspace_6(declared, *linked):
    """It declares its first bitstream, and only links to the others."""
    links = "".join(f'<a href="{each}">Ver/Abrir</a>' for each in linked)
    return page("<title>Repositório: Uma tese</title>", links, citation_pdf_url=declared)


def omeka_s(picture):
    return page(
        '<title>Um postal · Coleções · Omeka S</title><meta property="og:type" content="website">'
        f'<meta property="og:image" content="{picture}">'
    )


def gallica_manifest(pictures):
    """Of version 2, with @context last."""
    canvases = [
        {
            "@id": f"urn:canvas:{number}",
            "label": "NP".ljust(300),
            "images": [{"motivation": "sc:painting", "resource": {"@id": picture}}],
        }
        for number, picture in enumerate(pictures)
    ]
    return {
        "sequences": [{"canvases": canvases}],
        "@type": "sc:Manifest",
        "@context": "http://iiif.io/api/presentation/2/context.json",
    }


def manifest_3(*bodies):
    return {
        "@context": "http://iiif.io/api/presentation/3/context.json",
        "items": [
            {"id": f"urn:canvas:{number}", "items": [{"items": [{"body": body}]}]}
            for number, body in enumerate(bodies)
        ],
    }
