"""A web site on loopback that can misbehave, and EDM that links to it."""

import json
import re
import sqlite3
import threading
import time
from contextlib import closing
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from xml.sax.saxutils import quoteattr

import unimarc_edm as ue
from unimarc_edm.edm.graph import NAMESPACES

OPEN = "http://creativecommons.org/publicdomain/mark/1.0/"


class Handler(BaseHTTPRequestHandler):
    protocol_version = "HTTP/1.1"
    disable_nagle_algorithm = True

    def do_GET(self):
        self.server.requests.append((self.path, self.headers, time.monotonic()))
        route = self.server.routes.get(self.path, status(404))
        (file(route) if isinstance(route, bytes) else route)(self)

    def answer(self, code, body=b"", **headers):
        self.send_response(code)
        for name, value in ({"Content_Length": len(body)} | headers).items():
            if value is not None:
                self.send_header(name.replace("_", "-"), str(value))
        self.end_headers()
        self.write(body)

    def write(self, data):
        self.server.sent += len(data)
        self.wfile.write(data)

    def log_message(self, *_):
        pass


class Site(ThreadingHTTPServer):
    """`routes` gives each path its bytes, or a function that takes the `Handler` and answers."""

    request_queue_size = 64

    def __init__(self, tls=None):
        super().__init__(("127.0.0.1", 0), Handler)
        self.routes, self.requests, self.sent, self.connections = {}, [], 0, 0
        self.url = f"{'https' if tls else 'http'}://127.0.0.1:{self.server_port}"
        if tls:
            self.socket = tls.wrap_socket(self.socket, server_side=True)
        threading.Thread(target=self.serve_forever, args=(0.005,), daemon=True).start()

    def __call__(self, path, route=None):
        """The address of a path, after giving it a route."""
        if route is not None:
            self.routes[path] = route
        return self.url + path

    def paths(self):
        return [path for path, _, _ in self.requests]

    def verify_request(self, *_):
        self.connections += 1
        return True

    def handle_error(self, *_):
        pass  # The check hangs up on many answers.

    def stop(self):
        self.shutdown()
        self.server_close()


def file(data, ranges=True, most=None, **headers):
    """`most` is the longest range that the server gives."""

    def route(handler):
        asked = re.fullmatch(r"bytes=(\d+)-(\d+)", handler.headers.get("Range", ""))
        if not asked or not ranges:
            return handler.answer(200, data, **headers)
        first = int(asked[1])
        part = data[first : int(asked[2]) + 1][:most]
        span = f"bytes {first}-{first + len(part) - 1}/{len(data)}"
        return handler.answer(206 if part else 416, part, Content_Range=span, **headers)

    return route


def status(code, body=b"", **headers):
    return lambda handler: handler.answer(code, body, **headers)


def redirect(to, code=302, **headers):
    return status(code, Location=to, **headers)


def raw(start, repeated=b"", pause=0):
    """These bytes with no HTTP added, and then others for as long as anyone listens."""

    def route(handler):
        handler.close_connection = True
        handler.write(start)
        while repeated:
            handler.write(repeated)
            time.sleep(pause)

    return route


def in_turn(*routes):
    """Each route once, and then the last for ever."""
    left = list(routes)
    return lambda handler: (left.pop(0) if len(left) > 1 else left[0])(handler)


def edm(number, edm_type="TEXT", rights=OPEN, more="", **links):
    """One record in RDF/XML. Each keyword, such as `isShownBy`, has a link or a list of them."""
    elements = "".join(
        f"<edm:{name} rdf:resource={quoteattr(link)}/>"
        for name, given in links.items()
        for link in ([given] if isinstance(given, str) else given)
    )
    prefixes = " ".join(f'xmlns:{name}="{iri}"' for name, iri in NAMESPACES.items())
    return (
        f'<rdf:RDF {prefixes}><edm:ProvidedCHO rdf:about="urn:x:{number}">'
        f"<edm:type>{edm_type}</edm:type></edm:ProvidedCHO>{more}"
        f'<ore:Aggregation rdf:about="urn:x:{number}:a">'
        f'<edm:aggregatedCHO rdf:resource="urn:x:{number}"/>{elements}'
        f'<edm:rights rdf:resource="{rights}"/></ore:Aggregation></rdf:RDF>'
    )


def with_service(link, service, standard="http://iiif.io/api/image"):
    return (
        f'<edm:WebResource rdf:about="{link}"><svcs:has_service rdf:resource="{service}"/>'
        f'</edm:WebResource><svcs:Service rdf:about="{service}">'
        f'<dcterms:conformsTo rdf:resource="{standard}"/></svcs:Service>'
    )


def delivery(folder, records):
    (folder / "edm").mkdir(exist_ok=True)
    for number, record in enumerate(records):
        (folder / "edm" / f"{number:04}.xml").write_text(record, "utf-8")
    return folder / "edm"


def check(folder, *records, **options):
    """Check these records, and give the lines of the report."""
    report = folder / "links.jsonl"
    options = {"allow_private": True, "report": report} | options
    ue.check_links(delivery(folder, records), folder / "links.sqlite", **options)
    return [json.loads(line) for line in report.read_text("utf-8").splitlines()]


def make_older(results, days):
    with closing(sqlite3.connect(results)) as connection, connection:
        connection.execute("UPDATE links SET checked = checked - ? * 86400", (days,))


def link_codes(line):
    return [found["code"] for found in line["findings"] if found["code"].startswith("link-")]
