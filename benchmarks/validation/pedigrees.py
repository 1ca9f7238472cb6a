"""Parentage against known pedigrees, and the thesis's claims about sampling."""

from benchmarks.validation.markdown import table
from tests.support import pedigrees
from tests.support.api import Api

TITLE = "Pedigrees"
ORDER = 55


def _parentage(api: Api) -> str:
    genotypes, truth = pedigrees.sequoia()
    parents = sorted(each["individual"] for each in genotypes if not truth[each["individual"]])
    cases = {
        "sequoia, 200 SNPs": (genotypes, truth),
        "sequoia, a third of the parents hidden": (
            pedigrees.without(genotypes, parents[::3]),
            truth,
        ),
        "sequoia, no birth years": pedigrees.sequoia(births=False),
        "sequoia, no birth years or sexes": pedigrees.sequoia(births=False, sexes=False),
    }
    for name, loci, alleles in (
        ("200 SNPs", 200, 2),
        ("20 microsatellites", 20, 8),
        ("10 microsatellites", 10, 5),
    ):
        prides, truth = pedigrees.simulated_prides(loci=loci, alleles=alleles, seed=1)
        hidden = [f"M{pride}{male}" for pride in range(6) for male in range(1 + pride % 2)]
        cases[f"Simulated prides, {name}"] = pedigrees.without(prides, hidden), truth
    rows = []
    for name, (genotypes, truth) in cases.items():
        result = api.run("pedigree-abundance", {"genotypes": genotypes, "seed": 1})
        wrong, found, revealed = pedigrees.score(result, truth)
        rows.append([name, f"{wrong:.1%}", f"{found:.1%}", result["summary"]["inferred"], revealed])
    return table(["Genotypes", "Assignments wrong", "Parents found", "Inferred", "Truly"], rows)


def section(api: Api) -> str:
    designs = api.run("pedigree-design", {"replicates": 200, "seed": 1})["tables"]["designs"]
    efforts = sorted({row["effort"] for row in designs})
    bias = [
        [
            *("Yes" if cubs else "No", years, dead),
            *(
                f"{row['bias']:+.0%}"
                for row in designs
                if (row["sample_cubs"], row["years_sampled"], row["dead"]) == (cubs, years, dead)
            ),
        ]
        for cubs in (True, False)
        for years, dead in ((1, "kept"), (5, "kept"), (5, "discounted"), (5, "excluded"))
    ]
    gains = []
    for dead in ("kept", "discounted", "excluded"):
        each = [row["detection_gain"] for row in designs if row["dead"] == dead]
        gains.append(f"{min(each):.0%} to {max(each):.0%} with the dead {dead}")
    return f"""
Parentage on the simulated example of the R package sequoia (Huisman 2017), and on simulated prides
of sisters mated to pairs of brothers, with 9 of the 16 males hidden. The last two columns count
unsampled parents.

{_parentage(api)}

The bias of abundance in `pedigree-design`, over 200 populations, by yearly effort. Rosenblatt's
thesis reports little bias only when cubs are sampled, effort passes 40% over several years, and the
dead are left out.

{table(["Cubs sampled", "Years", "The dead", *(f"{effort:.0%}" for effort in efforts)], bias)}

The thesis reports 2 to 21% more animals detected than sampled. Over all designs, here it is
{"; ".join(gains)}.
"""
