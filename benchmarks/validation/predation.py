"""`predator-prey` against Fay and Greeff (2006), and its fit to their counts."""

from benchmarks.validation.markdown import table
from tests.support.api import Api

TITLE = "Predator and prey"
ORDER = 60

SPECIES = ("wildebeest", "lion", "zebra")
PUBLISHED = {
    "kruger-simple": "5,950; 610; 6,040, unstable spiral",
    "kruger-logistic": "7,336; 343; 8,076, stable spiral",
    "kruger-1972": "7,340; 350; 8,070, stable spiral",
}
UNWEIGHTED = {"prey": {name: {"food_weight": 1} for name in ("wildebeest", "zebra")}}
READINGS = {
    "`kruger-1972`": {},
    "Without the food weights, as printed": UNWEIGHTED,
    "Without nomads": {"nomads": False},
    "Without interference": {"predator": {"interference": 0}},
    "Culled from year 4 to year 19": {"cull": {"to_year": 19}},
}


def summary_of(api: Api, preset: str = "kruger-1972", **changes: object) -> dict:
    return api.run("predator-prey", {"preset": preset} | changes)["summary"]


def balance(summary: dict) -> str:
    animals = "; ".join(f"{summary['equilibrium'][name]:,.0f}" for name in SPECIES)
    return f"{animals}, {summary['stability']}"


def errors(error: dict) -> list[str]:
    by_species = error["by_species"]
    return [f"{e:.1%}" for e in (by_species["wildebeest"], by_species["zebra"], error["mean"])]


def rounded(value: float) -> str:
    return f"{value:,.0f}" if value >= 100 else f"{value:.3g}"


def span(interval: list[float] | None) -> str:
    return "none" if interval is None else " to ".join(map(rounded, interval))


def published_constants(api: Api) -> str:
    equilibria = [
        (f"`{preset}`", printed, balance(summary_of(api, preset)))
        for preset, printed in PUBLISHED.items()
    ]
    as_printed = balance(summary_of(api, "kruger-logistic", **UNWEIGHTED))
    readings = []
    for name, changes in READINGS.items():
        summary = summary_of(api, **changes)
        readings.append((name, *errors(summary["error"]), f"{summary['critical_cull']:.1f}"))
    return f"""
Equilibria of wildebeest, lions and zebra, beside those of Fay and Greeff (2006):

{table(("Preset", "Published", "Pridecast"), equilibria)}

The first two are reproduced, the second only with the food weights that its printed equation
drops: without them it is {as_printed}. The third is not reproduced.

Nor are the paper's close match to the counts and its critical cull of 61.4 lions a year. These are
the mean errors of its constants on the counts of 1974-1994, in several readings of its equations:

{table(("Reading", "Wildebeest", "Zebra", "Both", "Critical cull"), readings)}
"""


def kruger_fit(api: Api) -> str:
    summary = summary_of(api, fit=True)
    fit, held_out = summary["fit"], summary["fit"]["held_out"]
    rows = [
        ("1974-1994", "Published constants", *errors(fit["starting_error"])),
        ("1974-1994", "Fitted to these years", *errors(fit["error"])),
        ("1990-1994", "Published constants", *errors(held_out["starting_error"])),
        ("1990-1994", "Held out: fitted to 1974-1989", *errors(held_out["error"])),
        ("1990-1994", "The count of 1989, repeated", *errors(held_out["no_change_error"])),
    ]
    estimates = [
        (
            f"`{each['name']}`",
            rounded(each["start"]),
            rounded(each["estimate"]),
            span(each["interval"]),
        )
        for each in fit["parameters"]
    ]
    fewest, most = fit["predator_range"]
    return f"""
### The fit to the Kruger counts

From `{{"preset": "kruger-1972", "fit": true}}`:

{table(("Counts", "Model", "Wildebeest", "Zebra", "Both"), rows)}

{table(("Parameter", "Published", "Fitted", "95% interval"), estimates)}

The fitted lions stay between {fewest:.0f} and {most:.0f}, and the critical cull is
{summary["critical_cull"]:.0f} a year (95% interval: {span(summary["critical_cull_interval"])}).

The fit is a calibration. It follows the counts, but forecasts them worse than repeating the last
one. It works by slowing the lions' own dynamics until the cull drives their numbers: their death
rate ends at the limit of the search, and no lions were counted to check it. The default set of
parameters was chosen by its error on all these counts, so the held-out error is, if anything, too
kind.
"""


def section(api: Api) -> str:
    return published_constants(api) + kruger_fit(api)
