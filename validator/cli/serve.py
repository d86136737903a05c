import os
from pathlib import Path

import click

from validator.cli import common
from validator.cli.identity import crl_option, optional_identity_options, trust_option
from validator.identity import Identity

_POSITIVE = click.FloatRange(0, 1e6, min_open=True)


@click.command("serve")
@click.option("--port", type=click.IntRange(0, 65535), default=8000, show_default=True)
@click.option("--host", default="127.0.0.1", show_default=True, help="Any other address needs a token.")
@click.option(
    "--allow-host", "names", multiple=True, metavar="NAME", help="A name that reaches the service, such as a proxy's."
)
@click.option("--token-file", type=common.PATH, help="A file that holds the token, in place of RISERVA_TOKEN.")
@common.workers_option
@click.option(
    "--queue", type=click.IntRange(0, 1000), default=8, show_default=True, help="Requests that may wait for a worker."
)
@click.option("--max-upload", type=_POSITIVE, default=50, show_default=True, metavar="MB", help="The largest upload.")
@click.option("--max-simulations", type=click.IntRange(min=10_000), default=100_000, show_default=True)
@common.allowance_options
@trust_option
@crl_option
@optional_identity_options
def command(
    port: int,
    host: str,
    names: tuple[str, ...],
    token_file: Path | None,
    workers: int | None,
    queue: int,
    max_upload: float,
    max_simulations: int,
    timeout: float,
    max_memory: int,
    trust: tuple[Path, ...],
    crls: tuple[Path, ...],
    identity: Identity | None,
) -> None:
    """Serve the web page and the HTTP API.

    It signs only with --key, and only for a caller who sends the token in RISERVA_TOKEN.
    """
    from validator.guards import read_file
    from validator.service.options import TOKEN_VARIABLE, ServiceOptions
    from validator.usecases.serve import serve
    from validator.workers import Allowance

    token = (
        read_file(token_file, 4096).decode("utf-8-sig", "replace").strip()
        if token_file
        else os.environ.get(TOKEN_VARIABLE)
    )
    options = ServiceOptions(
        host=host,
        token=token or None,
        names=names,
        identity=identity,
        trust=trust,
        crls=crls,
        workers=workers or ServiceOptions.workers,
        queue=queue,
        max_upload_mb=max_upload,
        max_simulations=max_simulations,
        allowance=Allowance(timeout, max_memory),
    )
    serve(options, port, lambda address: click.echo(f"riserva is at {address} (Ctrl+C stops it)"))
