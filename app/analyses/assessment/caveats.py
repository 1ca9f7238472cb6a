"""What is doubtful in an assessment's inputs, and in what is made of them."""

from collections.abc import Mapping
from itertools import pairwise

from app.analyses.assessment import deaths
from app.analyses.assessment.request import AssessmentInputs
from app.analyses.assessment.results import AssessmentSummary, animals_in_words, is_current
from app.analyses.assessment.standing import FEWEST_COUNTS
from app.analyses.evidence.series import RECENT_YEARS, for_the_model, methods_of, sudden_changes
from app.analyses.forecasting.work import few_replicates
from app.analyses.wording import counted, listed, number
from app.db import Document
from app.records.species import LION, species_named
from app.schema import Caveat

_SHORT_SERIES, _LONG_GAP, _OLD_AFTER, _TESTED_YEARS = 5, 5, 2, 10
_MANY_KILLED = 0.1


def of_the_inputs(inputs: AssessmentInputs, sources: Mapping[str, str]) -> list[Caveat]:
    return [
        *Caveat.for_each(_critical(inputs), "critical"),
        *Caveat.for_each(_doubts(inputs, sources) | few_replicates(inputs.replicates)),
        *Caveat.for_each(_notes(inputs, sources), "note"),
    ]


def _critical(inputs: AssessmentInputs) -> dict[str, str]:
    notes, last = {}, inputs.counts[-1]
    for earlier, later in sudden_changes(for_the_model(inputs.counts)):
        if later.animals > earlier.animals and last.year - later.year < RECENT_YEARS:
            held = " Until the next count, the limit rests on the earlier one."
            notes["sudden_rise"] = (
                f"The count went from {earlier.animals:,.0f} in {earlier.year} to "
                f"{later.animals:,.0f} in {later.year}, which births cannot explain: check both. "
                "If the method or the area changed, give the censuses their method."
            ) + held * (later.year == last.year)
    if (age := inputs.limit_year - last.year) > _OLD_AFTER:
        notes["old_census"] = (
            f"The last count, of {last.year}, is {age} years old, so today's numbers are a guess. "
            "The forecast starts then, and the limit is lowered for the doubt. Post a newer census."
        )
    if (unusual := deaths.unusual_since_count(inputs)) >= max(_MANY_KILLED * last.count, 1):
        notes["deaths_since_census"] = (
            f"Since the count of {last.year}, {counted(inputs.deaths_since_count, 'death')} "
            f"{'has' if inputs.deaths_since_count == 1 else 'have'} been recorded, so fewer are "
            f"alive than it found. The {unusual:,.0f} beyond the usual are taken off the forecast "
            "and the numbers on which the limit rests. Post a newer census."
        )
    return notes


def _doubts(inputs: AssessmentInputs, sources: Mapping[str, str]) -> dict[str, str]:
    notes, counts = {}, inputs.counts
    if len(counts) < _SHORT_SERIES:
        rests = "entirely" if len(counts) < FEWEST_COUNTS else "mostly"
        notes["short_series"] = (
            f"With {counted(len(counts), 'count')}, how much numbers vary rests {rests} on other "
            f"carnivores. The bands were tested only from the {_SHORT_SERIES}th count on."
        )
    if not is_current(inputs.limit_year):
        notes["past_limit"] = (
            f"The limit is for {inputs.limit_year}, and does not hold today. Send newer counts."
        )
    if len(set(methods := methods_of(counts))) > 1:
        years = [
            c.year for c, a, b in zip(counts[1:], methods, methods[1:], strict=False) if a != b
        ]
        notes["method_changed"] = (
            f"The method of counting, or the kind of animal counted, changed in {listed(years)}. "
            "The step there is put down to the method, which hides any real change in that year. "
            "Numbers are as the latest method would find them."
        )
    if falls := [b for a, b in sudden_changes(for_the_model(counts)) if b.animals < a.animals]:
        notes["sudden_fall"] = (
            f"The count fell by more than two thirds in {listed(each.year for each in falls)}. "
            "That is taken as real. If less ground was covered, give that census its own method."
        )
    if gaps := [
        f"{earlier.year} to {later.year}"
        for earlier, later in pairwise(counts)
        if later.year - earlier.year > _LONG_GAP
    ]:
        notes["long_gap"] = (
            f"There is no count from {listed(gaps)}, so a rise or fall may be missed."
        )
    if not deaths.recorded_a_year(inputs) and not inputs.deaths_this_year:
        notes["no_recorded_deaths"] = (
            "No deaths at human hands are recorded. The limit counts every one, so any that go "
            "unrecorded use it up."
        )
    elif not inputs.unreported_share:
        notes["all_deaths_assumed_recorded"] = (
            "Every death at human hands is taken to be recorded, which snaring and poison seldom "
            "are. Send unreported_share, which lowers the limit."
        )
    if inputs.years > _TESTED_YEARS:
        notes["beyond_tested_years"] = f"The bands were tested only {_TESTED_YEARS} years ahead."
    if sources["max_growth_rate"] == "species":
        notes["borrowed_growth_rate"] = (
            f"The limit takes a cautious {inputs.max_growth_rate:.0%} a year as the fastest that "
            "this species can increase. Where prey is short it is less: send max_growth_rate."
        )
    return notes


def _notes(inputs: AssessmentInputs, sources: Mapping[str, str]) -> dict[str, str]:
    notes = {
        "borrowed_priors": "The model's priors come from 68 mostly well-watched populations "
        "(CaPTrends and the Living Planet Database), so it expects a decline to ease."
    }
    if sources["adult_female_share"] == "default" and inputs.counted != "adult_females":
        notes["female_share_assumed"] = (
            f"No census gives the adult females, so they are taken to be "
            f"{inputs.adult_female_share:.0%} of the {animals_in_words(inputs)}."
        )
    if species_named(inputs.species) is LION:
        notes["not_a_trophy_quota"] = (
            "The limit assumes that deaths fall evenly on the sexes and ages. A quota of adult "
            "males also costs cubs: test it with the prides analysis."
        )
    return notes


def of_the_result(
    inputs: AssessmentInputs, summary: AssessmentSummary, allowed: float, hindcasts: list[Document]
) -> list[Caveat]:
    """`allowed` is the limit before it is rounded down."""
    critical, notes = {}, {}
    females = deaths.recorded_a_year(inputs, "adult_females")
    if not summary.over_limit and females > allowed * inputs.adult_female_share * 1.5:
        critical["deaths_fall_on_adult_females"] = (
            f"Of the recorded deaths, {number(round(females, 1))} a year are adult females, which "
            "is more than their part of the limit. The total is within it, but assumes that "
            "deaths fall evenly."
        )
    first, lately = deaths.since_first_recorded(inputs) or (None, 0.0)
    if not summary.over_limit and round(lately, 1) > summary.limit_per_year:
        critical["deaths_lately_above_limit"] = (
            f"Since {first}, {number(round(lately, 1))} deaths a year have been recorded, which "
            "is above the limit. The mean is lower only because it includes earlier years with "
            "none. If those were not recorded, set the population's monitored_since."
        )
    if summary.over_limit:
        notes["deaths_above_limit"] = (
            f"The recorded deaths are above the limit of {summary.limit_per_year} a year."
        )
    if summary.status == "declining" and summary.limit_per_year:
        notes["declining_within_limit"] = (
            "Numbers are falling, so the limit will fall with them, and is zero at half of "
            f"{summary.reference:,.0f}. Find the cause before using any of it."
        )
    if hindcasts and (last := hindcasts[-1])["observed"] < round(last["count_q05"]):
        notes["last_count_below_band"] = (
            f"The count of {last['year']} ({last['observed']:,.0f}) is below the band of "
            f"{last['count_q05']:,.0f} to {last['count_q95']:,.0f} that the earlier ones gave. The "
            "model puts part of that down to counting error. If it is real, numbers are lower."
        )
    missed = sum(not row["inside_band"] for row in hindcasts)
    if missed > max(len(hindcasts) / 4, 2):
        notes["poor_hindcasts"] = (
            f"{missed} of {len(hindcasts)} past counts fell outside their 90% band, so the "
            "forecast's bands may be too narrow."
        )
    return Caveat.for_each(critical, "critical") + Caveat.for_each(notes)
