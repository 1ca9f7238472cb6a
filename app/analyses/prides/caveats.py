"""Warnings about a prides scenario: what is borrowed, assumed, or looks unintended."""

from collections.abc import Mapping, Sequence
from statistics import fmean

from app.analyses.forecasting.work import few_replicates
from app.analyses.prides.groups import adults_among, span_of
from app.analyses.prides.inputs import PridesInputs, conflict_of
from app.analyses.wording import counted, listed, number, percent
from app.db import Document
from app.schema import Caveat

QUOTA_FILLED = 0.9
"""A quota of which hunters find less than this share is more than the population yields."""
UNDERAGE = 0.2
"""With this share of trophies under the minimum age, the limit does not hold."""
FROM_OUTSIDE = 0.2
_NOTABLE_INBREEDING = 0.1
_NOTABLE_RISK = 0.05
_FEW_MOTHERS = 0.25
"""With the default breeding, more than half of the adult females have cubs at any time."""


def is_unfilled(summary: Document) -> bool:
    filled = summary.get("quota_filled")
    return filled is not None and filled < QUOTA_FILLED


def is_underage(summary: Document) -> bool:
    return (summary.get("underage_trophy_share") or 0) >= UNDERAGE


def borrowed(
    inputs: PridesInputs, sources: Mapping[str, str], preset: str, sexes: Sequence[str]
) -> list[Caveat]:
    """`sexes` are those with some of the preset's survival."""
    notes = {}
    if sexes:
        notes["borrowed_rates"] = (
            f"Some or all {listed(sexes)} survival is South Luangwa's, from five years of "
            "sightings. Send your own survival, or rates_from."
        )
    if "male" in sexes:
        notes["male_survival_assumed"] = (
            "South Luangwa's male survival without hunting is not known. Males are given a "
            "table for both sexes together, which may overstate how many there are to hunt."
        )
    if sources["initial"] == preset:
        notes["borrowed_initial"] = (
            "The starting lions are made up to fit South Luangwa's published totals. "
            "Name a population with a census, or send initial."
        )
    notes["assumed_behaviour"] = (
        "Unless you sent them, the constants of conception, dispersal and takeovers are "
        "assumptions, not measurements. "
    ) + (
        f"Each future draws {len(inputs.assumptions)} of them from the ranges under assumptions, "
        "which are assumed too."
        if inputs.assumptions
        else "None is drawn from a range here, so vary them before a quota rests on this result."
    )
    if sources["immigration"] == preset:
        notes["immigration_assumed"] = (
            "Males come in from outside at an assumed rate, chosen so that the offtake of "
            '2008-2012 can be shot. The thesis saw few arrive. Send "immigration": {} for a closed '
            "population."
        )
    rain_matters = any(isinstance(x, dict) for table in inputs.survival.values() for x in table)
    if not rain_matters and not inputs.catastrophes:
        notes["no_poor_years"] = (
            "Survival is the same in every year, so the risk from droughts and disease is left "
            "out. Send catastrophes, or survival for poor, average and good years."
        )
    elif rain_matters and inputs.condition is None and sources["rainfall"].startswith(preset):
        notes["borrowed_rainfall"] = (
            "Rainfall values that neither records nor the request give are the Kalahari's."
        )
    return Caveat.for_each(notes)


def corrected(inputs: PridesInputs, sent: Document) -> list[Caveat]:
    """What makes the same request give other numbers than it did in 0.1.0."""
    made = []
    if inputs.steady_start and "steady_start" not in sent:
        made.append("the females start at all points of their cycle (steady_start: false)")
    if inputs.immigration.coalitions_per_year and "immigration" not in sent:
        made.append("males come in from outside (immigration: {})")
    if inputs.hunting.ageing_error_sd and "lasting_error_share" not in sent.get("hunting", {}):
        made.append("most of an ageing error stays with the male (hunting.lasting_error_share: 0)")
    if inputs.assumptions and "assumptions" not in sent:
        made.append("assumed constants are drawn from ranges (assumptions: {})")
    if not made:
        return []
    message = (
        f"Corrections make these numbers differ from those of version 0.1.0: {'; '.join(made)}. "
        "What is in brackets undoes each."
    )
    return [Caveat(code="corrected_since_0_1_0", message=message, severity="note")]


def scaled(values: Document) -> list[Caveat]:
    notes = {
        "threshold": "threshold is {}, half of the adult females",
        "territories": "territories is {}, the number of prides",
    }
    parts = [text.format(number(values[field])) for field, text in notes.items() if field in values]
    if "dispersal" in values:
        room = values["dispersal"]["max_pride_females"]
        parts.append(f"dispersal.max_pride_females is {room}, half as much again as the mean pride")
    message = f"Assumed from the starting population: {'; '.join(parts)}. Send your own."
    return Caveat.for_each({"assumed_limits": message} if parts else {})


def doubtful(inputs: PridesInputs) -> list[Caveat]:
    return Caveat.for_each(
        _of_the_start(inputs) | _of_people(inputs) | few_replicates(inputs.replicates)
    )


def _of_the_start(inputs: PridesInputs) -> dict[str, str]:
    notes, living = {}, [animals for animals in inputs.initial if animals.count]
    females, males = (
        adults_among(living, sex, inputs.breeding.adult_age) for sex in ("female", "male")
    )
    if not living:
        notes["empty_population"] = "The population starts with no lions."
    elif not males:
        notes["no_adult_males"] = (
            "The population starts with no adult males, so no cubs are born until some grow up or "
            "arrive, and a future in which none do fails. If males were not counted, add them to "
            "the census or send initial; or use the viability analysis, which needs only females."
        )
    elif females <= inputs.threshold or males <= inputs.male_threshold:
        notes["starts_at_threshold"] = (
            f"The population starts with {number(females)} adult females and {number(males)} adult "
            "males, at or below threshold or male_threshold. Check that they suit it."
        )
    cubs = sum(a.count for a in living if span_of(a)[0] < inputs.breeding.independence_age)
    if males and cubs < _FEW_MOTHERS * females * inputs.breeding.litter_mean:
        births = (
            "None are made up, so"
            if inputs.steady_start
            else "The females without cubs all breed at once, so numbers jump in year 1, and"
        )
        notes["few_cubs_at_start"] = (
            f"The population starts with {counted(cubs, 'cub')} for "
            f"{counted(females, 'adult female')}. {births} few males come of age in the first "
            "years, which can decide what quota is safe. If cubs were missed, add them."
        )
    spans = [(a, *span_of(a)) for a in living]
    doubts = {
        "groups_assumed": (
            sum(a.count for a in living if a.group is None),
            "have no group, and were dealt out to prides of about 3.3 adult females and to pairs "
            "of males",
        ),
        "unknown_sex_shared": (
            sum(a.count for a in living if a.sex == "unknown"),
            "are of unknown sex, which each replicate draws",
        ),
        "coarse_ages_shared": (
            sum(a.count for a, start, end in spans if (end or 999) - start > 1 and end != 0),
            "have no exact age. Each replicate draws one, as a steady population would hold them",
        ),
        "older_than_max_age": (
            sum(a.count for a, start, _ in spans if start >= inputs.max_age),
            f"are past max_age ({inputs.max_age}), and die at once",
        ),
    }
    for code, (count, what) in doubts.items():
        if count:
            notes[code] = f"Of the starting lions, {count:,} {what}."
    return notes


def _of_people(inputs: PridesInputs) -> dict[str, str]:
    notes, hunting = {}, inputs.hunting
    if (
        hunting.quota
        and hunting.min_age > inputs.breeding.adult_age
        and not hunting.ageing_error_sd
    ):
        notes["perfect_ageing"] = (
            "Hunters are taken to judge age without error, which flatters an age limit. "
            "Send hunting.ageing_error_sd: about 1.5 fits the hunters of Miller et al. 2016."
        )
    if hunting.quota and hunting.ageing_error_sd:
        notes["ageing_error_redrawn"] = (
            f"Of the error in judging a male's age, {1 - hunting.lasting_error_share:.0%} is drawn "
            f"afresh {counted(hunting.judgements_per_year, 'time')} a year and the rest stays with "
            "him, which is an assumption. Males who look young are then spared, so the error can "
            "make a quota look safer, against what other studies find: also run it with none."
        )
    if inputs.survival_draws:
        notes["deaths_already_in_rates"] = (
            "Estimated survival already includes deaths at human hands, so recorded deaths and "
            "trophies were not taken off again. "
        ) + (
            "The hunting or conflict that you sent comes on top of them: if the estimate covers "
            "years of the same killing, it is counted twice."
            if hunting.quota or len(conflict_of(inputs).classes)
            else "The forecast carries on the killing of the years that the estimate covers."
        )
    included = inputs.survival_includes_takeovers
    if included or (included is None and inputs.survival_draws):
        notes["takeovers_already_in_rates"] = (
            "Survival already includes infanticide, evictions and fights, so the deaths that the "
            "model's takeovers cause in an undisturbed run were taken out of it. Only further "
            "takeovers, as from hunting, lower it."
        )
    late = [hunting.from_year, *(each.year for each in inputs.translocations)]
    late += [inputs.contraception.from_year, inputs.male_swaps.year or 1]
    if max(late) > inputs.years:
        notes["after_last_year"] = (
            f"Some hunting or management starts after year {inputs.years}, so has no effect."
        )
    return notes


def of_the_result(inputs: PridesInputs, summary: Document, rows: list[Document]) -> list[Caveat]:
    """`rows` are those of the table `years`."""
    notes, risk = {}, 1 - summary["survival_probability"]
    early = int(inputs.breeding.adult_age)
    if (
        early < inputs.years
        and risk >= _NOTABLE_RISK
        and 1 - rows[early]["survival_probability"] > risk / 2
    ):
        notes["decided_by_the_start"] = (
            f"Most futures that fail do so by year {early}, before any lion born in the run is "
            "adult. The result rests on the starting animals: check their numbers and ages."
        )
    if is_unfilled(summary):
        notes["quota_not_filled"] = (
            f"Hunters fill {percent(summary['quota_filled'])} of the quota, because too few males "
            "are old enough and within reach. The population does not yield this quota, whatever "
            "the risk of falling."
        )
    if is_underage(summary):
        notes["underage_trophies"] = (
            f"{percent(summary['underage_trophy_share']).capitalize()} of trophies are really "
            f"under {number(inputs.hunting.min_age)}. Raise the minimum age, or lower the quota."
        )
    if (summary["immigrant_trophy_share"] or 0) >= FROM_OUTSIDE:
        notes["trophies_from_outside"] = (
            f"{percent(summary['immigrant_trophy_share']).capitalize()} of trophies are males from "
            "outside. The quota is borne by the neighbours, whom this forecast does not follow."
        )
    if not inputs.steady_start:
        notes["unsteady_start"] = (
            "Every female without cubs starts free to breed, as in version 0.1.0, which overstates "
            "early growth unless they were just released. A new request without steady_start "
            "mends it."
        )
    if summary["female_survival_probability"] - summary["survival_probability"] >= _NOTABLE_RISK:
        notes["males_run_out"] = (
            f"Adult males fall to {number(inputs.male_threshold)} in "
            f"{percent(1 - summary['male_survival_probability'])} of futures. That counts as "
            "failure even where the females persist."
        )
    planned = conflict_of(inputs).deaths.sum(axis=1).mean()
    conflict_deaths = fmean(row["conflict_deaths_mean"] for row in rows[1:])
    if conflict_deaths < 0.8 * planned - 0.05:
        notes["conflict_deaths_not_reached"] = (
            f"Of {counted(planned, 'conflict death')} a year, {number(conflict_deaths)} happen, "
            "because too few such lions are left at the edge."
        )
    inbreeding = summary["final_inbreeding_mean"] or 0
    if inbreeding >= _NOTABLE_INBREEDING and not inputs.lethal_equivalents:
        notes["inbreeding_is_harmless"] = (
            f"Mean inbreeding reaches {number(inbreeding)}, and does no harm in this run. "
            "Send lethal_equivalents."
        )
    return Caveat.for_each(notes)
