"""`pridecast run`."""

import json
from pathlib import Path
from typing import Annotated
from urllib.parse import quote

import typer

from app.cli.terminal import LOCAL_URL, Key, Url, show
from app.errors import PridecastError

cli = typer.Typer()


@cli.command("run")
def run_analysis(
    analysis: Annotated[str, typer.Argument(help="Such as assessment, integrated or viability.")],
    key: Key,
    request: Annotated[str, typer.Argument(help="JSON, or a file that holds it.")] = "{}",
    url: Url = LOCAL_URL,
    as_json: Annotated[bool, typer.Option("--json", help="Print the whole result.")] = False,
) -> None:
    """Run an analysis on a running service, and print its headline and warnings."""
    import httpx

    from app.cli.client import Client

    try:
        body = request.encode() if request.lstrip().startswith("{") else Path(request).read_bytes()
        client = Client(url, key.strip())
    except (OSError, UnicodeError, httpx.InvalidURL) as error:
        raise PridecastError(f"Check the request, --url and --key: {error}") from None
    job = client.call(
        "POST",
        f"/v1/analyses/{quote(analysis, safe='')}",
        content=body,
        headers={"Content-Type": "application/json"},
    )
    # Before the wait, so that a job can be found, or cancelled, after Ctrl-C.
    show([f"Job {job['id']}, at {url.rstrip('/')}/jobs/{job['id']}"], err=True)
    result = client.result_of(job)
    if as_json:
        typer.echo(json.dumps(result, indent=2))
    else:
        warnings = (f"{w['severity'].capitalize()}: {w['message']}" for w in result["warnings"])
        show([result["headline"], "", *warnings])
