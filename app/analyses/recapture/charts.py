"""The figures of a mark-recapture result."""

from collections.abc import Sequence

from app.analyses.figures import Chart, Estimates, Figure, Points, column
from app.db import Document

MOST_ROWS = 24


def figures(result: Document) -> dict[str, Figure]:
    tables, found = result["tables"], dict[str, Figure]()
    abundance = [row for row in tables.get("abundance", ()) if row["estimate"] is not None]
    if abundance and "season" in abundance[0]:
        found["abundance"] = _by_season(abundance)
    elif abundance:
        found["abundance"] = _dots("Abundance, with 95% intervals", "Animals", abundance)
    for name, title, label, rows in (
        (
            "survival",
            "Yearly survival",
            "Chance of living a year",
            tables.get("yearly_survival", ()),
        ),
        (
            "detection",
            "Detection",
            "Chance of being seen on one occasion",
            [row for row in tables["averages"] if row["parameter"] == "p"],
        ),
    ):
        if known := [row for row in rows if row["estimate"] is not None]:
            found[name] = _dots(f"{title}, with 95% intervals", label, known, percent=True)
    if len(tables["models"]) > 1 or not found:
        best = sorted(tables["models"], key=lambda row: -row["weight"])[:10]
        found["models"] = Estimates(
            title="Support for the best models",
            x_label="Weight",
            names=column(best, "model"),
            values=column(best, "weight"),
            bars_from=0,
            x_percent=True,
        )
    return found


def _dots(title: str, label: str, rows: Sequence[Document], *, percent: bool = False) -> Estimates:
    shown = rows[:MOST_ROWS]
    return Estimates(
        title=title + f" (first {MOST_ROWS} of {len(rows)})" * (len(rows) > MOST_ROWS),
        x_label=label,
        names=column(shown, "group"),
        values=column(shown, "estimate"),
        lower=column(shown, "lower"),
        upper=column(shown, "upper"),
        x_percent=percent,
    )


def _by_season(rows: Sequence[Document]) -> Chart:
    """A series for each site if there are sites, since they may be sampled in different seasons."""
    series: dict[str, list[Document]] = {}
    by_site = any("site" in row for row in rows)
    for row in rows:
        season = f"season {row['season']}"
        if row["group"] == (f"{row.get('site')}, {season}" if by_site else season):
            series.setdefault(row.get("site", "All animals"), []).append(row)
    return Chart(
        title="Abundance by season, with 95% intervals",
        x_label="Season",
        y_label="Animals",
        layers=[
            Points(
                # Set a little apart, so that the intervals do not hide one another.
                x=[
                    row["season"] + 0.2 * (number - (len(series) - 1) / 2) / len(series)
                    for row in own
                ],
                y=column(own, "estimate"),
                lower=column(own, "lower"),
                upper=column(own, "upper"),
                label=name,
            )
            for number, (name, own) in enumerate(series.items())
        ],
    )
