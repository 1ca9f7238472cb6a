"""Mark-recapture beside MARK, marked, VGAM and R2ucare, and on simulated studies."""

from collections import defaultdict

import numpy as np

from benchmarks.validation.markdown import table
from tests.support import recapture, reference
from tests.support.api import Api
from tests.support.recapture import row, rows

TITLE = "Abundance, survival and density"
ORDER = 40

STUDIES = 100
CLOSED = {
    "closed_cottontail": "Cottontails",
    "closed_hare": "Hares",
    "closed_tiger_kanha": "Tigers",
}


def pair(ours: float | None, theirs: float, digits: int = 2) -> str:
    return f"{'none' if ours is None else f'{ours:.{digits}f}'} / {theirs:.{digits}f}"


def closed(api: Api) -> str:
    lines = []
    for data_set, animals in CLOSED.items():
        models, expected = recapture.named(recapture.CLOSED_MODELS), reference.expected(data_set)
        result = api.run(
            "abundance", {"histories": recapture.histories(data_set), "models": models}
        )
        peers = expected["huggins_vgam"] | {"Mh2": expected["cross_check"]["huggins_Mh2"]}
        for ours in result["tables"]["models"]:
            peer = peers[ours["model"]]
            sizes = [pair(ours["abundance"], peer["N"]), pair(ours["abundance_se"], peer["se_N"])]
            if peer.get("at_boundary") and ours["abundance"] is None:
                sizes = ["both diverge", ""]
            fit = pair(ours["minus_2_log_likelihood"], peer["neg2lnL"])
            lines.append([animals, ours["model"], fit, *sizes])
    return table(["Data", "Model", "-2 log L", "Abundance", "SE"], lines)


def survival(api: Api) -> str:
    lines = []
    for label, data_set, request in (
        ("Dippers", "cjs_dipper", recapture.dipper_request()),
        ("MARK's age example", "cjs_age_simulated", recapture.age_request()),
    ):
        result = api.run("survival", request)
        for ours in result["tables"]["models"]:
            peer = reference.expected(data_set)["marked"][ours["model"]]
            rates = rows(result, "estimates", model=ours["model"], status="estimated")
            both = [
                np.array(sorted((rate["estimate"], rate["se"]) for rate in each))
                for each in (rates, peer["Phi"] + peer["p"])
            ]
            lines.append(
                [
                    *(label, f"`{ours['model']}`", pair(ours["parameters"], peer["npar"], 0)),
                    pair(ours["minus_2_log_likelihood"], peer["neg2lnL"]),
                    pair(ours["aicc"], peer["AICc"]),
                    f"{np.abs(both[0] - both[1])[:, 0].max():.5f}",
                    f"{np.abs(both[0] / both[1] - 1)[:, 1].max():.2%}",
                ]
            )
    header = ["Data", "Model", "Parameters", "-2 log L", "AICc", "Rates differ by", "SEs differ by"]
    return table(header, lines)


def goodness_of_fit(api: Api) -> str:
    request = {"histories": recapture.histories("cjs_dipper"), "models": [{"phi": "~sex"}]}
    peer, lines = reference.expected("cjs_dipper")["goodness_of_fit"], []
    for ours in rows(api.run("survival", request), "goodness_of_fit", test="total"):
        theirs = peer.get(ours["group"], peer["pooled"])
        tested = (pair(ours[key], theirs[key], n) for key, n in (("chi2", 2), ("df", 0), ("p", 3)))
        lines.append([ours["group"], *tested])
    return table(["Dippers", "Chi-square", "df", "p"], lines)


def robust(api: Api) -> str:
    result, lines = api.run("robust-design", recapture.robust_request()), []
    for name in ("random", "markovian"):
        mark = reference.expected("robust_mark_example")["published_MARK"][name]
        for parameter in (key for key in mark if key not in ("f0", "N")):
            ours = row(result, "estimates", model=name, parameter=parameter)
            values = (pair(ours[key], mark[parameter][key], 4) for key in ("estimate", "se"))
            lines.append([name, f"`{parameter}`", *values])
        last = row(result, "estimates", model=name, parameter="abundance", season=5)
        values = (pair(last["estimate"], mark["N"][-1]), pair(last["se"], mark["f0"][-1]["se"]))
        lines.append([name, "last abundance", *values])
    return table(["Emigration", "Parameter", "Estimate", "SE"], lines)


def density(api: Api) -> str:
    lines = []
    for label, animals, area, published in (
        ("South Luangwa leopards", 18.66, 219.51, 8.50),
        ("South Luangwa lions", 125, 1065, 11.74),
    ):
        summary = api.run("density", {"abundance": animals, "area_km2": area})["summary"]
        lines.append([label, f"{summary['density_per_100_km2']:.2f}", f"{published:.2f}"])
    places, histories = recapture.tiger_survey()
    job = api.run("abundance", {"histories": histories})["job_id"]
    spatial = 100 * reference.expected("scr_tiger")["published"]["density_per_km2"]
    buffers = api.run("density", places | {"abundance_from": job})["tables"]["densities"]
    for share, each in zip(("half", "all"), buffers, strict=True):
        ours = "{density_per_100_km2:.1f} ({lower:.1f} to {upper:.1f})".format(**each)
        label = f"Tigers, buffer of {share} the mean maximum distance"
        lines.append([label, ours, f"{spatial:.0f}, by SPACECAP's spatial model"])
    return table(["Animals per 100 km²", "Ours", "Published"], lines)


def coverage() -> str:
    results = defaultdict(list)
    for seed in range(STUDIES):
        for quantity, truth, each in recapture.simulated_checks(seed):
            covered = each["lower"] is not None and each["lower"] <= truth <= each["upper"]
            results[quantity.split(",")[0]].append((truth, each["estimate"], covered))
    lines = []
    for quantity, found in results.items():
        truth, estimate, covered = np.nanmean(np.array(found, dtype=float), axis=0)
        lines.append([quantity, len(found), f"{truth:.3f}", f"{estimate:.3f}", f"{covered:.1%}"])
    return table(["Quantity", "Intervals", "Mean truth", "Mean estimate", "Covered"], lines)


def section(api: Api) -> str:
    return f"""
Pairs are ours / theirs. Huggins abundance, beside VGAM 1.1.7. VGAM has no mixture, so Mh2 is beside
a separately written likelihood, which is a cross-check and not a published figure.

{closed(api)}

Cormack-Jolly-Seber survival, beside marked 1.2.8, with the largest differences in each model.

{survival(api)}

Tests 2 and 3, beside R2ucare 1.0.2.

{goodness_of_fit(api)}

MARK's robust-design example. MARK's figures are from the full likelihood and ours from Huggins'
form, whose abundance is about one animal higher.

{robust(api)}

Density. The tigers' published figure comes from another kind of model, so it need not be equal.

{density(api)}

{STUDIES} simulated lion studies and {STUDIES} leopard studies of South Luangwa's size, from dated
sightings. These ran through the analyses' own code, without HTTP.
`python -m benchmarks.recapture_coverage 1000` runs more, and gives each age class.

{coverage()}
"""
