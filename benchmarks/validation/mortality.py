"""`mortality` beside the authors' own sampler, and on simulated lions."""

from app.db import Document
from benchmarks.validation.markdown import table
from tests.support import life_histories as lives
from tests.support.api import Api

TITLE = "Mortality by age"
ORDER = 50


def _estimate(row: Document) -> str:
    return f"{row['mean']:.2f} ({row['lower']:.2f} to {row['upper']:.2f})"


def section(api: Api) -> str:
    lions, authors = lives.real_lions(), lives.authors_life_expectancies()
    real = [["The authors' sampler, from birth", *(f"{x:.2f}" for x in authors.values()), "", 21]]
    for age in (0, 0.5, 1):
        result = api.run("mortality", {"life_histories": lions, "start_age": age, "seed": 1})
        ours, summary = lives.life_expectancies(result), result["summary"]
        real.append(
            [
                f"Pridecast, from age {age}" + ("" if summary["converged"] else " (not converged)"),
                *(_estimate(ours[group]) for group in authors),
                f"{summary['max_r_hat']:.3f}",
                f"{summary['min_effective_sample_size']:.0f}",
            ]
        )
    lions = lives.simulated_lions(2_000, seed=1)
    simulated = [["The truth", *(f"{lives.true_life_expectancy(s):.2f}" for s in lives.TRUE_SILER)]]
    for name, each in [
        ("Pridecast", lions),
        ("The missing counted dead", lives.missing_counted_dead(lions)),
    ]:
        request = {"life_histories": each, "chains": 2, "draws": 500, "seed": 1}
        ours = lives.life_expectancies(api.run("mortality", request))
        simulated.append([name, *(_estimate(ours[None, sex]) for sex in lives.TRUE_SILER)])
    groups = [f"{site} {sex}s" for site, sex in authors]
    return f"""
Years still to live at the start age, for the 4,754 lions of Barthold et al. (2016). The first row
is one chain of the authors' own code, rerun; it is not a published table.

{table(["Fit", *groups, "Largest R-hat", "Smallest effective sample"], real)}

Life expectancy at birth of 2,000 simulated cubs whose males leave home at about three years, with
the males who arrive from a like population.

{table(["Fit", "Females", "Males"], simulated)}
"""
