"""The pride model under South Luangwa's offtake, and under age limits."""

from benchmarks.validation.markdown import table
from tests.support.api import Api

TITLE = "Prides: South Luangwa and age limits"
ORDER = 70

PRESET = {"preset": "south-luangwa-2012", "replicates": 1_000, "seed": 1}
OFFTAKE = {"quota": 46 / 5, "min_age": 3.75}
# Table 2.3 of the thesis, from logits, with its annualising of the first year.
CHAPTER_2_YOUNG = {"0": 0.604, "1": 0.724, "2": 0.833, "3": 0.833}


def _five_years(api: Api, **fields: object) -> list[str]:
    result = api.run("prides", PRESET | {"years": 5} | fields)
    rows, summary = result["tables"]["years"], result["summary"]
    over_one = [row["lions_mean"] - row["small_cubs_mean"] for row in rows]

    def share(name: str) -> str:
        return f"{sum(row[name] for row in rows[1:]) / sum(over_one[1:]):.1%}"

    age = summary["trophy_age_mean"]
    return [
        f"{(over_one[-1] / over_one[0]) ** (1 / 5):.3f}",
        f"{over_one[-1] / over_one[-2]:.2f}",
        share("males_from_six_mean"),
        share("males_from_eight_mean"),
        f"{5 * summary['trophies_per_year']:.0f}",
        f"{age:.1f}" if age else "",
        f"{summary['male_survival_probability']:.0%}",
    ]


def _offtake(api: Api) -> str:
    young = {"female": CHAPTER_2_YOUNG, "male": CHAPTER_2_YOUNG}
    columns = [
        [
            "Yearly growth of lions over one",
            "Growth in the last year",
            "Males of six or more, of lions over one",
            "Males of eight or more",
            "Males shot",
            "Their mean age",
            "Adult males at the end of every year",
        ],
        [
            "0.98 (0.79-1.22)",
            "0.81 (0.66-1.05)",
            "at most 6%",
            "at most 3%",
            "46",
            "5.2",
            "not given",
        ],
        _five_years(api, hunting=OFFTAKE),
        _five_years(api, hunting=OFFTAKE, survival=young, survival_includes_takeovers=True),
        _five_years(api),
    ]
    header = ["Five years", "Observed", "Model", "With chapter 2's young", "Without hunting"]
    return table(header, zip(*columns, strict=True))


def _age_limits(api: Api) -> str:
    rows = []
    for quota in (6, 9.2):
        for infanticide, age, error, judgements in (
            *((True, 3, 0, 12), (True, 6, 0, 12)),
            *((True, 6, 1, 12), (True, 6, 2, 12), (True, 6, 2, 1)),
            *((False, 3, 0, 12), (False, 6, 0, 12)),
        ):
            hunting = {"quota": quota, "min_age": age, "ageing_error_sd": error}
            hunting["judgements_per_year"] = judgements
            request = PRESET | {"hunting": hunting, "infanticide": infanticide, "replicates": 500}
            summary = api.run("prides", request)["summary"]
            means = [
                "{:.0f} ({:.0f}-{:.0f})".format(summary[name], *summary[f"{name}_interval"])
                for name in ("final_lions_mean", "final_adult_males_mean")
            ]
            shares = [f"{summary[name]:.0%}" for name in ("survival_probability", "quota_filled")]
            ageing = f"{error}, drawn {'monthly' if judgements > 1 else 'yearly'}" if error else 0
            rows.append([quota, "on" if infanticide else "off", age, ageing, *means, *shares])
    header = ["Quota", "Infanticide", "Minimum age", "Ageing error", "Lions", "Adult males"]
    return table([*header, "Survival", "Quota filled"], rows)


def section(api: Api) -> str:
    return f"""
The preset under the offtake of 2008-2012, beside what Rosenblatt's thesis (chapter 2) observed.
This is not an independent test: the preset's rates and its starting males come from the same
population, and the run starts from the study's average, since its ages in 2008 are not tabulated.
The fourth column takes survival to age four from chapter 2 in place of chapter 4.

{_offtake(api)}

Where the model shoots fewer than 46, or runs out of adult
males, it is harsher than the field was: hunters there took 8 to 11 in every year. The model's
population is closed, and its young males at the start are assumed.

After 25 years under each rule, with 95% simulation intervals:

{_age_limits(api)}

The age limit matters where the quota is more than the population yields. At the lower quota it
leaves a few more adult males but no more lions, since the males that it leaves to hunters hold
prides. So the gain, its narrowing without infanticide and its erosion by ageing error are shown at
the higher quota only, and the erosion depends on how often the error is drawn, which is assumed.
"""
