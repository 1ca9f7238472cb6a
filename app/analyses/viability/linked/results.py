"""What a linked run reports: its summary, tables, headline and figures."""

from dataclasses import replace

import numpy as np
from pydantic import ConfigDict, Field

from app.analyses.figures import Chart, Estimates, Figure, Line, column, spread, with_risk
from app.analyses.viability import results as lone
from app.analyses.viability.linked.inputs import LinkedInputs, starting_adults
from app.analyses.viability.results import ForecastSummary, ViabilitySummary, YearRow
from app.analyses.viability.run import summary_of
from app.analyses.wording import counted, listed, number, percent, risk
from app.db import Document
from app.schema import Caveat, Interval, Model
from app.science.intervals import mean_interval, wilson_interval
from app.science.linked.parameters import MANY_SITES
from app.science.linked.tally import LinkedTally
from app.science.viability.summary import by_year
from app.science.viability.tally import Tally

_NOTABLE_RISK = 0.05
_NOTABLE_SHORTFALL = 0.1
_MOST_LINES = 8


class LinkedSummary(ViabilitySummary):
    """Of all sites together. Intervals are as in `viability`."""

    threshold: float
    weakest_site: str
    """The site that is least likely to stay above its own threshold."""
    weakest_site_survival_probability: float
    translocation_shortfall: float
    """Females who were to be moved but whom the source did not have, over all years, on average."""


class _Site(Model):
    site: str
    initial_adults: float
    threshold: float


class SiteRow(ForecastSummary, _Site):
    """One site, against its own threshold. `extinction_probability` is that it is empty at the
    end. Intervals are 95%, and show only the simulation's own error."""

    ever_empty_probability: float
    """That it has less than one female in any year from 1 on, even if it is then refilled."""
    ever_empty_probability_interval: Interval
    net_export_per_year: float
    """Females who leave it, less those who arrive. It is positive for a source."""
    net_export_per_year_interval: Interval | None


class SiteYearRow(Model):
    """Also has `STAGE_mean` for each stage, and with up to 7 sites the quantiles of `years`."""

    model_config = ConfigDict(extra="allow")

    site: str
    year: int
    survival_probability: float
    extinction_probability: float
    adults_mean: float


class _LinkRow(Model):
    source: str = Field(alias="from")
    to: str
    stage: str


class DispersalRow(_LinkRow):
    """A link of the request. Females a year, on average over all years and futures."""

    left_per_year: float
    arrived_per_year: float


class TranslocationRow(_LinkRow):
    """A translocation of the request. Females over all years, on average over the futures."""

    wanted: float
    """In the years in which it was due and its conditions held."""
    moved: float
    arrived: float
    shortfall: float
    """Wanted, but not there to be taken."""


class LinkedTables(Model):
    sites: list[SiteRow]
    years: list[YearRow]
    """All sites together."""
    site_years: list[SiteYearRow]
    dispersal: list[DispersalRow]
    translocations: list[TranslocationRow]


def tables(inputs: LinkedInputs, tally: LinkedTally) -> Document:
    assert tally.whole.trajectories
    stage_sums = np.sum([x.trajectories.stage_sums for x in tally.sites if x.trajectories], 0)
    whole = replace(
        tally.whole, trajectories=replace(tally.whole.trajectories, stage_sums=stage_sums)
    )
    means, years = (tally.link_sums / whole.replicates).tolist(), inputs.common.years
    return {
        "sites": _site_rows(inputs, tally),
        "years": lone.year_rows(inputs.common, whole),
        "site_years": [
            {"site": name} | row
            for name, own in zip(inputs.sites, tally.sites, strict=True)
            for row in _site_years(inputs, own)
        ],
        "dispersal": [
            {"from": link.source, "to": link.to, "stage": inputs.stage_of(link)}
            | {"left_per_year": left / years, "arrived_per_year": arrived / years}
            for link, (left, arrived, _) in zip(inputs.dispersal, means, strict=False)
        ],
        "translocations": [
            {"from": link.source, "to": link.to, "stage": link.stage, "wanted": wanted}
            | {"moved": moved, "arrived": arrived, "shortfall": max(wanted - moved, 0)}
            for link, (moved, arrived, wanted) in zip(
                inputs.translocations, means[len(inputs.dispersal) :], strict=True
            )
        ],
    }


def _site_years(inputs: LinkedInputs, own: Tally) -> list[Document]:
    if len(inputs.sites) < MANY_SITES:
        return lone.year_rows(inputs.common, own)
    assert own.trajectories
    columns = by_year(replace(own, trajectories=None))
    columns["adults_mean"] = own.trajectories.adult_sums / own.replicates
    for stage, sums in zip(inputs.common.stages, own.trajectories.stage_sums.T, strict=True):
        columns.setdefault(f"{stage}_mean", sums / own.replicates)
    rows = enumerate(zip(*(values.tolist() for values in columns.values()), strict=True))
    return [{"year": year} | dict(zip(columns, row, strict=True)) for year, row in rows]


def _site_rows(inputs: LinkedInputs, tally: LinkedTally) -> list[Document]:
    rows, n, years, exact = [], tally.whole.replicates, inputs.common.years, inputs.deterministic
    for (name, site), own, sums in zip(
        inputs.sites.items(), tally.sites, tally.site_sums.tolist(), strict=True
    ):
        export, squares, emptied = sums[0] / years, sums[1] / years**2, sums[2]
        rows.append(
            {"site": name, "initial_adults": starting_adults(site), "threshold": site.threshold}
            | summary_of(own, exact=exact)
            | {
                "ever_empty_probability": emptied / n,
                "ever_empty_probability_interval": (emptied,) * 2
                if exact
                else wilson_interval(emptied, n),
                "net_export_per_year": export / n,
                "net_export_per_year_interval": (export,) * 2
                if exact
                else mean_interval(export, squares, n),
            }
        )
    return rows


def weakest(rows: list[Document]) -> Document:
    return min(
        rows, key=lambda row: (row["survival_probability"], row["final_adults_mean"], row["site"])
    )


def fall_in_words(inputs: LinkedInputs, site: str | None = None) -> str:
    years = counted(inputs.common.years, "year")
    if len({str(each.condition) for each in inputs.sites.values()}) == 1:
        years += lone.weather_in_words(inputs.common).replace(", with no droughts,", "")
    if site is not None:
        females = counted(inputs.sites[site].threshold, "adult female")
        return f"falling to {females} at {site} within {years}"
    females = counted(inputs.threshold, "adult female")
    return f"falling to {females}, all sites together, within {years}"


def headline(inputs: LinkedInputs, summary: LinkedSummary, rows: list[Document]) -> str:
    fall = fall_in_words(inputs)
    if not inputs.deterministic:
        lead = f"The risk of {fall} is {risk(summary.survival_probability)}"
        upper, lower = map(risk, summary.survival_probability_rates_interval or (0, 0))
        if lower != upper:
            lead += f" ({lower} to {upper}, as some values are uncertain)"
    elif (year := summary.mean_years_to_threshold) is None:
        lead = f"With nothing left to chance, the population avoids {fall}"
    else:
        lead = (
            "With nothing left to chance, the sites together fall to "
            f"{counted(inputs.threshold, 'adult female')} or fewer in year {year:.0f}"
        )
    row = next((row for row in rows if row["site"] == inputs.judge_by), weakest(rows))
    if len(rows) == 1 or (row["survival_probability"] > 1 - _NOTABLE_RISK and not inputs.judge_by):
        return f"{lead}."
    name = row["site"] if inputs.judge_by else f"the weakest site, {row['site']},"
    own = f"its own threshold of {number(row['threshold'])}"
    if inputs.deterministic:
        fate = f"stays above {own}" if row["survival_probability"] else f"falls to {own}"
        return f"{lead}; {name} {fate}{' and ends empty' if row['extinction_probability'] else ''}."
    empty = row["extinction_probability"]
    ends = f", and ends empty in {percent(empty)}" if empty >= _NOTABLE_RISK else ""
    return f"{lead}; {name} falls to {own} in {risk(row['survival_probability'])} of futures{ends}."


def shortfalls(rows: list[Document]) -> list[Caveat]:
    short = [
        f"{row['from']} to {row['to']} ({number(row['moved'])} of {number(row['wanted'])})"
        for row in rows
        if row["shortfall"] > _NOTABLE_SHORTFALL * row["wanted"]
    ]
    if not short:
        return []
    message = (
        f"The source often has too few for these translocations: {listed(short)}. It gives all "
        "that it has of the stage, so send if_source_above to protect it."
    )
    return [Caveat(code="translocation_shortfall", message=message)]


def figures(result: Document) -> dict[str, Figure]:
    rows = result["tables"]["sites"]
    shown = column(sorted(rows, key=lambda row: row["survival_probability"]), "site")[:_MOST_LINES]
    by_site = {
        name: [r for r in result["tables"]["site_years"] if r["site"] == name] for name in shown
    }
    which = "each site" if len(shown) == len(rows) else "the weakest sites"
    return lone.figures(result) | {
        "sites": Estimates(
            title="The risk that each site falls to its own threshold",
            x_label="Risk",
            names=column(rows, "site"),
            **spread(with_risk(rows), "risk"),
            x_percent=True,
        ),
        "site_trajectories": Chart(
            title=f"Adult females at {which}",
            x_label="Years from the start",
            y_label="Adult females, on average",
            layers=[
                Line(x=column(own, "year"), y=column(own, "adults_mean"), label=name)
                for name, own in by_site.items()
            ],
        ),
        "exports": Estimates(
            title="Sources and sinks",
            x_label="Females who leave a year, less those who arrive",
            names=column(rows, "site"),
            **spread(rows, "net_export_per_year"),
            bars_from=0,
        ),
    }
