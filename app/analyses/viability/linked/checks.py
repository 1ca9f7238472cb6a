"""Checks that span several sites or links."""

import math
from collections.abc import Collection

from app.analyses.viability.linked.inputs import OF_ALL_SITES, LinkedInputs, linked_model
from app.analyses.viability.linked.request import MAX_SITES, DispersalLink
from app.analyses.wording import listed
from app.errors import InvalidInput, pointer_to
from app.science.linked.weather import ImpossibleCorrelation, coupling_of

MAX_SITE_YEARS = 20_000
_ALL = 1 + 1e-9


def check(inputs: LinkedInputs) -> None:
    _check_sites(inputs)
    _check_links(inputs)
    _check_shares(inputs)
    if inputs.judge_by is not None:
        check_defined(inputs.judge_by, inputs.sites, "judge_by")
    if inputs.weather_correlation:
        _check_correlation(inputs)


def check_defined(name: str, sites: Collection[str], *path: str | int) -> None:
    if name not in sites:
        raise InvalidInput.at(
            pointer_to(*path),
            f"{'.'.join(map(str, path))}: {name!r:.60} is not a site. Use one of "
            f"{listed(sites)}, or add it under sites.",
        )


def _check_sites(inputs: LinkedInputs) -> None:
    if not 1 <= len(inputs.sites) <= MAX_SITES:
        raise InvalidInput.at("/sites", f"sites: keep from 1 to {MAX_SITES} of them.")
    first, common = next(iter(inputs.sites.items()))
    seeds: dict[int, str] = {}
    for name, site in inputs.sites.items():
        for field in OF_ALL_SITES:
            if getattr(site, field) != getattr(common, field):
                raise InvalidInput.at(
                    pointer_to("sites", name, field),
                    f"{field}: {name} has {getattr(site, field)} and {first} has "
                    f"{getattr(common, field)}, but all sites must agree. Send {field} once, "
                    "beside sites, and not inside them.",
                )
        if (twin := seeds.setdefault(site.seed, name)) != name:
            raise InvalidInput.at(
                pointer_to("sites", name, "seed"),
                f"seed: {name} and {twin} have the same one, and would share all their luck. "
                "Send seed once, beside sites.",
            )
    if (site_years := len(inputs.sites) * common.years) > MAX_SITE_YEARS:
        raise InvalidInput.at(
            "/years",
            f"years: sites times years is {site_years:,}, and the limit is {MAX_SITE_YEARS:,}. "
            f"Send at most {MAX_SITE_YEARS // len(inputs.sites)} years, or fewer sites.",
        )


def _check_links(inputs: LinkedInputs) -> None:
    stages = inputs.common.stage_list
    maturing = stages.names[stages.first_adult - 1 : stages.first_adult + 1]
    for field in ("dispersal", "translocations"):
        for index, link in enumerate(getattr(inputs, field)):
            check_defined(link.source, inputs.sites, field, index, "from")
            check_defined(link.to, inputs.sites, field, index, "to")
            if link.source == link.to:
                raise InvalidInput.at(
                    pointer_to(field, index, "to"),
                    f"{field}.{index}: from and to are both {link.to}. Name another site; those "
                    "who stay need no link.",
                )
            turned_away = getattr(link, "turned_away", None) is not None
            if link.stage not in (None, *(maturing if turned_away else stages.names)):
                cure = f"{link.stage!r} is not a stage. Use one of {', '.join(stages.names)}."
                if turned_away:
                    cure = "crowding turns females away only as they mature. Leave stage out."
                raise InvalidInput.at(
                    pointer_to(field, index, "stage"), f"{field}.{index}.stage: {cure}"
                )


def _check_shares(inputs: LinkedInputs) -> None:
    pools: dict[tuple[str, str, str], list[tuple[int, DispersalLink]]] = {}
    for index, link in enumerate(inputs.dispersal):
        field = "turned_away" if link.rate is None else "rate"
        pools.setdefault((link.source, inputs.stage_of(link), field), []).append((index, link))
    for (source, stage, field), links in pools.items():
        for year in {link.from_year for _, link in links}:
            open_now = [(i, x) for i, x in links if x.from_year <= year <= (x.to_year or year)]
            if (total := sum(link.share for _, link in open_now)) > _ALL:
                who = f"{stage} females" if field == "rate" else "females that are turned away"
                raise InvalidInput.at(
                    pointer_to("dispersal", open_now[-1][0], field),
                    f"dispersal: the shares of {source}'s {who} that leave add up to {total:g}, "
                    f"which is more than all of them. Lower {field} in links "
                    f"{listed(i for i, _ in open_now)}, so that they add up to at most 1.",
                )


def _check_correlation(inputs: LinkedInputs) -> None:
    fitted = [name for name, site in inputs.sites.items() if site.joint_rates]
    if inputs.weather_correlation < 0 and len(fitted) > 1:
        raise InvalidInput.at(
            "/weather_correlation",
            f"weather_correlation: {listed(fitted)} have a fitted yearly variation, which sites "
            "can share but cannot have in opposite directions. Send 0 or more.",
        )
    try:
        coupling_of(linked_model(inputs))
    except ImpossibleCorrelation as error:
        limit = math.trunc(1000 * error.limit) / 1000
        if inputs.weather_correlation > 0:
            cause = "poor years are commoner at some sites than at others, so they cannot all match"
            cure = f"Send at most {limit:g}, or the same rainfall for every site"
        elif error.sites > 2:
            cause = f"years can be opposed between two sites, but not among {error.sites}"
            cure = "Send 0 or more"
        else:
            cause = "with these chances of a poor year, the two sites cannot be so opposed"
            cure = f"Send {limit:g} or more"
        raise InvalidInput.at(
            "/weather_correlation",
            f"weather_correlation: {inputs.weather_correlation:g} cannot be met, because {cause}. "
            f"{cure}.",
        ) from None
