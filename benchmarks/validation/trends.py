"""`trend` beside popbio's grizzly bears and the published growth of South Luangwa's lions."""

from benchmarks.validation.markdown import table
from tests.support import reference
from tests.support.api import Api
from tests.support.series import SOUTH_LUANGWA, grizzly_request

TITLE = "Trends in counts"
ORDER = 30


def _with_interval(value: float, interval: list[float], decimals: int) -> str:
    return f"{value:.{decimals}f} ({interval[0]:.{decimals}f} to {interval[1]:.{decimals}f})"


def grizzlies(api: Api) -> str:
    result, theirs = api.run("trend", grizzly_request()), reference.expected("pva_grizzly")
    ours, risk = result["summary"], result["tables"]["risk"]
    rows = [
        [
            f"`{name}`",
            _with_interval(ours[name], ours[f"{name}_interval"], 6),
            _with_interval(theirs[name], theirs[f"{name}_ci95"], 6),
        ]
        for name in ("mu", "sigma2")
    ]
    rows += [
        [
            f"Chance of falling to 20 in {year} years",
            f"{risk[year - 1]['probability']:.6e}",
            f"{theirs['extinction_cdf_years_1_to_50'][year - 1]:.6e}",
        ]
        for year in (10, 25, 50)
    ]
    return (
        "Adult female grizzly bears in Yellowstone, 1959-1997, from the R package popbio 2.8.\n\n"
        + table(["Figure", "Ours", "popbio"], rows)
    )


def lions(api: Api) -> str:
    result = api.run("trend", {"counts": SOUTH_LUANGWA, "seed": 1})
    ours, last = result["summary"], result["tables"]["growth"][-1]
    overall = _with_interval(ours["mean_growth_rate"], ours["mean_growth_rate_interval"], 3)
    latest = _with_interval(last["growth_rate"], [last["lower_95"], last["upper_95"]], 3)
    rows = [
        ["2008-2012", overall, "0.98 (0.79 to 1.22)"],
        ["2011-2012", latest, "0.81 (0.66 to 1.04)"],
    ]
    lower, upper = ours["long_run_growth_rate_interval"]
    return (
        "Lions in South Luangwa, from chapter 2 of Rosenblatt's thesis.\n\n"
        + table(["Yearly growth", "Ours", "Published"], rows)
        + "\n\nThe published overall interval is wider than the counts' errors imply, because the "
        "geometric mean depends only on the first and last counts. Our interval for years to come, "
        f"from how much growth varied, is {lower:.2f} to {upper:.2f}."
    )


def section(api: Api) -> str:
    return f"{grizzlies(api)}\n\n{lions(api)}"
