"""`unimarc-edm serve`"""

import click

from unimarc_edm.cli import options
from unimarc_edm.cli.printing import say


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
    from unimarc_edm.provider.app import oai_app
    from unimarc_edm.provider.server import run

    application = oai_app(repository, admin_email, base_url=base_url, name=name)
    run(application, host, port, lambda url: say(f"Serving at {url} until Ctrl-C."))
