"""`pridecast import` and `pridecast template`."""

from collections import defaultdict
from pathlib import Path
from typing import Annotated, Any
from urllib.parse import quote

import typer

from app.cli.terminal import LOCAL_URL, Key, Url, show
from app.errors import PridecastError

cli = typer.Typer()

_KINDS = (
    "censuses, persecutions, rainfall, individuals, sightings, deployments, genotypes, tracks or "
    "collars."
)
_SHOWN = 20


def _option(help: str) -> Any:
    return typer.Option(help=help, show_default=False)


@cli.command("import")
def import_file(
    file: Annotated[Path, typer.Argument(exists=True, dir_okay=False)],
    population: Annotated[str, _option("The population's slug.")],
    kind: Annotated[str, _option(_KINDS)],
    key: Key,
    url: Url = LOCAL_URL,
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Store nothing.")] = False,
    date_order: Annotated[str | None, _option("dmy or mdy.")] = None,
    date: Annotated[str | None, _option("For a table without a date column.")] = None,
    sex: Annotated[str | None, _option("For a table without a sex column.")] = None,
    sheet: Annotated[str | None, _option("A workbook's sheet, by name or number.")] = None,
    crs: Annotated[str | None, _option("The projection of X and Y, as EPSG:32734.")] = None,
    decimal: Annotated[str | None, _option("The decimal mark: point or comma.")] = None,
    encoding: Annotated[str | None, _option("The text's encoding, as cp1251.")] = None,
    replace: Annotated[
        bool, typer.Option("--replace", help="Let a much smaller census replace a stored one.")
    ] = False,
    mapping: Annotated[str | None, _option("JSON, or a file that holds it.")] = None,
    replace_period: Annotated[
        bool,
        typer.Option("--replace-period", help="Delete the records of its dates that it lacks."),
    ] = False,
    site: Annotated[str | None, _option("The one reserve or gauge to read.")] = None,
    empty_counts: Annotated[str | None, _option("zero, one or skip.")] = None,
    rain_unit: Annotated[str | None, _option("mm, cm, in, tenths_mm or mm_per_day.")] = None,
) -> None:
    """Send a file of records to a running service, and show how it was read."""
    import httpx

    from app.cli.client import Client

    options = {
        **{"kind": kind, "dry_run": dry_run, "date_order": date_order, "date": date, "sex": sex},
        **{"sheet": sheet, "crs": crs, "decimal": decimal, "encoding": encoding},
        **{"replace": replace, "replace_period": replace_period, "site": site},
        **{"empty_counts": empty_counts, "rain_unit": rain_unit},
    }
    try:
        if mapping and not mapping.lstrip().startswith("{"):
            mapping = Path(mapping).read_text(encoding="utf-8-sig")
        client, content = Client(url, key.strip()), file.read_bytes()
    except (OSError, UnicodeError, httpx.InvalidURL) as error:
        raise PridecastError(f"Check the file, --mapping, --url and --key: {error}") from None
    report = client.call(
        "POST",
        f"/v1/populations/{quote(population, safe='')}/imports",
        params={name: value for name, value in options.items() if value},
        data={"mapping": mapping or ""},
        files={"file": ("upload", content)},
        timeout=600,
    )
    show(_described(report, kind))


def _described(report: dict[str, Any], kind: str) -> list[str]:
    read_as = dict(report["read_as"])
    read_as.pop("choices", None)
    columns = [f"  {name} -> {use or 'ignored'}" for name, use in read_as.pop("columns").items()]
    how = (f"{name.replace('_', ' ')} {value!r}" for name, value in read_as.items() if value)
    rows = defaultdict(list)
    for skipped in report["skipped"]:
        rows[skipped["reason"]].append(str(skipped["row"]))
    skips = [
        f"Skipped row{'s' * (len(numbers) > 1)} {', '.join(_first(numbers))}: {reason}"
        for reason, numbers in rows.items()
    ]
    return [
        f"Read as: {', '.join(how)}",
        *_first(columns, 3 * _SHOWN),
        *_first(skips),
        *_changes(report.get("changes", {})),
        *(f"Warning: {warning['message']}" for warning in report["warnings"]),
        *(
            f"{name}: {n['created']:,} created, {n['updated']:,} updated, "
            f"{n['unchanged']:,} unchanged."
            for name, n in ({kind: report} | report["also"]).items()
        ),
        *(["A dry run: nothing was stored."] if report["dry_run"] else []),
    ]


def _changes(changes: dict[str, Any]) -> list[str]:
    changed = [
        f"Row {each['row']} changes {each['record']}: "
        + "; ".join(f"{name} from {old} to {new}" for name, (old, new) in each["fields"].items())
        for each in changes.get("changed", [])
    ]
    absent = [
        f"Not in the file, and {'deleted' if each['deleted'] else 'kept'}: {each['record']}"
        for each in changes.get("absent", [])
    ]
    return [*_first(changed), *_first(absent)]


def _first(items: list[str], limit: int = _SHOWN) -> list[str]:
    return items if len(items) <= limit else [*items[:limit], f"and {len(items) - limit:,} more"]


@cli.command("template")
def template(kind: Annotated[str, typer.Argument(help=_KINDS)]) -> None:
    """Print a blank CSV file to fill in and import."""
    from app.records.export import template_csv
    from app.records.kinds import KINDS

    if kind not in KINDS:
        raise PridecastError(f"There is no kind {kind!r}. Choose {_KINDS}")
    typer.echo(template_csv(KINDS[kind]), nl=False)
