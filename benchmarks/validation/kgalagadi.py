"""The tables of Herrmann (2004), beside ours."""

from itertools import groupby
from statistics import fmean

from app.records.ages import LION_STAGES
from benchmarks.validation.markdown import table
from tests.support import herrmann
from tests.support.api import Api

TITLE = "Kgalagadi lions"
ORDER = 10
REPLICATES = 100_000

INTRODUCTION = f"""Herrmann (2004), MSc thesis, University of Stellenbosch; field data by Funston
(2001). Ours use the preset `kgalagadi-2001`, with {REPLICATES:,} replicates to the thesis's 1,000.
Each cell is **ours / published**, and † marks one that this model cannot meet."""

DISAGREEMENTS = """### Where the thesis disagrees with itself

- It says that every number is rounded to whole lions, but its tables are met only without rounding
  (see the table below).
- Its census has 22 adult females, but its tables are met from 20, with the year's removals also
  taken from the starting numbers and adults counted before each year's removals.
- It calls a rate sustainable if there is no decline within 50 years, but table C.6 counts declines
  of 59, 70 and 80 years as failures. Ours use 100 years.
- Adult survival lowered by 1% gives 94% in table 4 and 95% in table 5.
- Table C.9 gives a return time of 5 years a resilience of 0.13, where the reciprocal is 0.20.
- Each row of no removals in tables C.11 and C.13 is one scenario five times over. Its spread, 46%
  to 50% at the widest, shows the noise of 1,000 replicates."""


def _setting(cell: dict) -> str:
    return f"{cell['fecundity']}, {cell['female_share']}"


def _mark(cell: dict) -> str:
    return "" if cell["reproducible"] == "yes" else " †"


def _years(value: float | None) -> str:
    return "-" if value is None else f"{value:.0f}"


def _error(cell: dict, ours: dict) -> float:
    return abs(100 * ours["survival_probability"] - float(cell["survival_percent"]))


def survival(api: Api) -> str:
    pairs = list(herrmann.survival(api, REPLICATES))
    errors = [_error(*pair) for pair in pairs]
    years = [
        abs(ours["mean_years_to_threshold"] - float(cell["mean_years_to_threshold"]))
        for cell, ours in pairs
        if float(cell["survival_percent"]) <= 90
    ]
    rows = [
        [
            *key,
            *(
                f"{100 * ours['survival_probability']:.1f} / {cell['survival_percent']} "
                f"({_years(ours['mean_years_to_threshold'])} / "
                f"{cell['mean_years_to_threshold'] or '-'})"
                for cell, ours in row
            ),
        ]
        for key, row in groupby(
            pairs, lambda pair: (pair[0]["table"], _setting(pair[0]), pair[0]["removed_per_year"])
        )
    ]
    return (
        f"### Survival under yearly removals (`sweep`)\n\nSurvival in percent, and in brackets the "
        f"mean years to the threshold. Over {len(pairs)} cells the mean error is "
        f"{fmean(errors):.2f} points and the worst {max(errors):.1f}. Where survival is 90% or "
        f"less, the years are within {max(years):.1f}.\n\n"
        + table(["Table", "Fecundity, female share", "Removed", *LION_STAGES], rows)
    )


def countings(api: Api) -> str:
    rows = []
    for counting in ("expected", "rounded", "individuals"):
        errors = [_error(*pair) for pair in herrmann.survival(api, 10_000, counting=counting)]
        rows.append([f"`{counting}`", f"{fmean(errors):.2f}", f"{max(errors):.1f}"])
    return (
        "Tables C.11 and C.13 under each counting, at 10,000 replicates. `individuals` adds the "
        "luck of single births and deaths, which the thesis leaves out.\n\n"
        + table(["Counting", "Mean error (points)", "Worst error"], rows)
    )


def limits(api: Api) -> str:
    pairs = list(herrmann.limits(api))
    met = [
        (cell, ours) for cell, ours in pairs if ours["max_per_year"] == int(cell["max_per_year"])
    ]
    gaps = [abs(o["years_to_threshold_above"] - int(c["years_to_threshold_above"])) for c, o in met]
    rows = [
        [
            *key,
            *(
                f"{ours['max_per_year']} / {cell['max_per_year']}{_mark(cell)} "
                f"({_years(ours['years_to_threshold_above'])} / {cell['years_to_threshold_above']})"
                for cell, ours in row
            ),
        ]
        for key, row in groupby(pairs, lambda pair: (_setting(pair[0]), pair[0]["condition"]))
    ]
    return (
        "### Sustainable removals, tables C.6 and C.8 (`sustainable-removals`)\n\nThe most a year, "
        f"and in brackets the years to the threshold at one more. {len(met)} of {len(pairs)} "
        f"limits are equal. Among those the years are within one in {sum(g <= 1 for g in gaps)}, "
        f"and up to {max(gaps):.0f} apart.\n\n"
        + table(["Fecundity, female share", "Condition", *LION_STAGES], rows)
    )


def sensitivity(api: Api) -> str:
    rows = []
    for key, row in groupby(
        herrmann.sensitivity(api, REPLICATES), lambda p: (p[0]["condition"], p[0]["parameter"])
    ):
        cells = [
            f"{float(cell['reduction']):.0%}: "
            f"{ours['final_adults_mean'] if key[0] else 100 * ours['survival_probability']:.1f} / "
            f"{cell['value']}"
            for cell, ours in row
        ]
        output = f"Final adults, {key[0]} years" if key[0] else "Survival (%)"
        rows.append([output, f"`{key[1]}`", "; ".join(cells)])
    return "### Lowered rates, tables 4, 5, C.1, C.2, C.4 and C.5 (`sensitivity`)\n\n" + table(
        ["Output", "Rate", "Lowered by"], rows
    )


def resilience(api: Api) -> str:
    pairs = list(herrmann.resilience(api))
    near = sum(abs(ours["return_years"] - int(cell["return_years"])) <= 1 for cell, ours in pairs)
    rows = [
        [*key, *(f"{o['return_years']} / {c['return_years']}{_mark(c)}" for c, o in row)]
        for key, row in groupby(pairs, lambda pair: (_setting(pair[0]), pair[0]["condition"]))
    ]
    return (
        "### Return times, tables 6, C.9 and C.10 (`resilience`)\n\nYears, by the share of adults "
        f"removed. {near} of {len(pairs)} are within a year. A published 0 stands for under a "
        "year; ours count whole years from 1.\n\n"
        + table(["Fecundity, female share", "Condition", "20%", "30%", "40%"], rows)
    )


def section(api: Api) -> str:
    tables = [part(api) for part in (survival, limits, sensitivity, resilience)]
    return "\n\n".join([INTRODUCTION, *tables, DISAGREEMENTS, countings(api)])
