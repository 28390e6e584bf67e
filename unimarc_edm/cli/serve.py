"""`unimarc-edm serve`: runs the OAI-PMH application on waitress, from the extra `serve`."""

import logging
import socket

import click

from unimarc_edm.cli import options
from unimarc_edm.cli.printing import say
from unimarc_edm.common.errors import SettingsError


@click.command(
    epilog=options.examples("serve catalogo.sqlite --admin-email biblioteca@example.org")
)
@click.argument("repository", metavar="REPOSITORY")
@click.option("--admin-email", required=True, metavar="ADDRESS", help="Where harvesters may write.")
@click.option(
    "--port",
    type=click.IntRange(0, 65_535),
    default=8080,
    metavar="N",
    help="The port to listen on (default: 8080). 0 takes any that is free.",
)
@click.option(
    "--host",
    default="127.0.0.1",
    metavar="H",
    help="The address to listen on (default: 127.0.0.1, which only this machine can reach).",
)
@click.option("--base-url", metavar="URL", help="The address that harvesters use.")
@click.option("--name", metavar="NAME", help="The repository's name (default: its file's).")
def serve(
    repository: str, admin_email: str, port: int, host: str, base_url: str | None, name: str | None
) -> None:
    """Let Europeana, RNOD and others harvest over OAI-PMH.

    REPOSITORY is a .sqlite file that convert wrote. An update of it shows with no restart.
    """
    from unimarc_edm.provider.app import LONGEST_BODY, PATH, oai_app

    application = oai_app(repository, admin_email, base_url=base_url, name=name)
    try:
        from waitress.server import create_server
    except ImportError:
        raise SettingsError(
            "serve needs waitress. Install unimarc-edm with its extra [serve]."
        ) from None
    # Requests that wait their turn are no fault, and waitress would warn of each.
    logging.getLogger("waitress.queue").setLevel(logging.ERROR)
    with _listening(host, port) as listener:
        server = create_server(
            application, sockets=[listener], ident="unimarc-edm", max_request_body_size=LONGEST_BODY
        )
        shown = f"[{host}]" if ":" in host else host
        say(f"Serving at http://{shown}:{listener.getsockname()[1]}{PATH} until Ctrl-C.")
        server.run()


def _listening(host: str, port: int) -> socket.socket:
    if not host.strip():  # An unset variable in a script must not open the server to all.
        raise SettingsError("host: it is empty. Give an address, such as 127.0.0.1.")
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        return socket.create_server((host, port), family=family)
    except OSError as error:
        raise SettingsError(
            f"Cannot listen on {host}, port {port}: {error.strerror or error}."
        ) from error
