"""Warnings about linked sites: each site's own, gathered, and those about what joins them."""

from collections.abc import Mapping, Sequence

from app.analyses.forecasting.joint import UncertainLoss
from app.analyses.viability.inputs import ViabilityInputs
from app.analyses.viability.linked.inputs import LinkedInputs, linked_model, starting_adults
from app.analyses.viability.linked.request import LinkedRequest
from app.analyses.wording import counted, listed, number
from app.schema import Caveat
from app.science.linked.weather import coupling_of

_MOST_OF_A_CODE = 5
_NOTABLE_SPREAD = 0.1


def gathered(by_site: Mapping[str, Sequence[Caveat]], inputs: LinkedInputs) -> list[Caveat]:
    """A warning that several sites have is given once, with their names."""
    found: dict[str, dict[str, tuple[Caveat, list[str]]]] = {}
    for name, warnings in by_site.items():
        for each in warnings:
            if not (each.code == "borrowed_rainfall" and inputs.condition_chances):
                found.setdefault(each.code, {}).setdefault(each.message, (each, []))[1].append(name)
    kept = []
    for by_message in found.values():
        groups = list(by_message.values())
        for each, names in groups[:_MOST_OF_A_CODE]:
            where = "every site" if len(names) == len(inputs.sites) > 2 else listed(names)
            kept.append(each.model_copy(update={"message": f"At {where}: {each.message}"}))
        if rest := [name for _, names in groups[_MOST_OF_A_CODE:] for name in names]:
            kept[-1].message += f" The like holds at {listed(rest)}."
    return kept


def of_the_request(request: LinkedRequest, inputs: LinkedInputs) -> list[Caveat]:
    notes = {}
    if request.population not in (None, *(site.population for site in request.sites.values())):
        notes["records_not_used"] = (
            f"No site reads the records of {request.population}. To use them, send "
            f'"population": "{request.population}" inside a site.'
        )
    if (
        "weather_correlation" not in request.model_fields_set
        and coupling_of(linked_model(inputs)).sites > 1
    ):
        notes["independent_weather"] = (
            "Each site's good and poor years are taken to be independent of the others', which "
            "understates the risk to the whole if they share droughts. Send weather_correlation."
        )
    return Caveat.for_each(notes)


def _has_fitted_loss(site: ViabilityInputs) -> bool:
    return site.joint_rates is not None and isinstance(site.unexplained_loss, UncertainLoss)


def of_the_links(inputs: LinkedInputs) -> list[Caveat]:
    notes, years = {}, inputs.common.years
    adults = sum(map(starting_adults, inputs.sites.values()))
    if len(inputs.sites) > 1 and adults <= inputs.threshold:
        notes["whole_starts_at_threshold"] = (
            f"Together the sites start with {counted(adults, 'adult female')}, at or below their "
            f"joint threshold of {number(inputs.threshold)}. Send a threshold that suits them."
        )
    crowded_out = {link.source for link in inputs.dispersal if link.turned_away}
    if roomy := [name for name in sorted(crowded_out) if inputs.sites[name].crowding is None]:
        notes["none_turned_away"] = (
            f"There is no crowding at {listed(roomy)}, so no female is turned away and those links "
            "carry none. Send crowding, or a rate."
        )
    # Those whom crowding turns away were lost to their own site in the fit as well.
    ends = {link.to for link in inputs.dispersal if link.share}
    ends |= {link.source for link in inputs.dispersal if link.rate}
    if fitted := [name for name in sorted(ends) if _has_fitted_loss(inputs.sites[name])]:
        notes["dispersal_counted_twice"] = (
            f"The unexplained loss fitted at {listed(fitted)} already holds the females who came "
            "and went in the years of the counts. Send only dispersal that is new since then, or "
            "a lower unexplained_loss at a source and a higher one at a destination."
        )
    starts = [link.from_year for link in inputs.dispersal]
    if max([*starts, *(link.year for link in inputs.translocations)], default=0) > years:
        notes["after_last_year"] = f"Some links start after year {years}, so they have no effect."
    if any(
        "survival" not in x.model_fields_set for x in (*inputs.dispersal, *inputs.translocations)
    ):
        notes["safe_passage_assumed"] = (
            "Where a link has no survival, every female who leaves is taken to arrive, which "
            "flatters the link. Send survival."
        )
    if inputs.weather_correlation and len(inputs.sites) > 1:
        coupling = coupling_of(linked_model(inputs))
        least, most = coupling.pairs
        if coupling.sites < 2:
            notes["correlation_not_used"] = (
                "weather_correlation has no effect, because fewer than two sites draw good and "
                "poor years. It does not apply to catastrophes: see shared_catastrophes."
            )
        elif most - least > _NOTABLE_SPREAD:
            notes["correlation_varies"] = (
                f"The sites' climates differ, so a pair's correlation runs from {least:.2f} to "
                f"{most:.2f}. Its mean is {inputs.weather_correlation:g}."
            )
    return Caveat.for_each(notes)
