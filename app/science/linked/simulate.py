"""Run replicates of the stage model on linked sites."""

import sys
from collections.abc import Callable, Mapping
from dataclasses import replace

import numpy as np

from app.science.linked.kernel import kernel_for
from app.science.linked.parameters import MANY_SITES, LinkedModel
from app.science.linked.region import Ledger, Region, network_of, new_region
from app.science.linked.shelf import shelf_of, side_by_side
from app.science.linked.tally import LinkedTally
from app.science.linked.weather import coupling_of
from app.science.viability.block import BLOCK_REPLICATES
from app.science.viability.census import SLICES, new_totals, tally_of
from app.science.viability.environment import Weather
from app.science.viability.parameters import Rainfall, ReplicateRates, StageModel
from app.science.viability.simulate import in_blocks, scenario_of

_SITE_REPLICATES_IN_CACHE = 25_600
_SMALL_BYTES = 200_000


def simulate(
    model: LinkedModel,
    *,
    seed: int,
    first: int,
    count: int,
    rates: Mapping[str, ReplicateRates] | None = None,
    trajectories: bool = True,
    outcomes: bool = False,
    tick: Callable[[float], None] | None = None,
) -> LinkedTally:
    """As the stage model's `simulate`, with `rates` by site. `seed` is for what the sites share.

    With `MANY_SITES`, only the whole has quantiles.
    """
    _check(model)
    names, coupling = sorted(model.sites), coupling_of(model)
    scenarios, totals = {}, {}
    kept = {"trajectories": trajectories, "outcomes": outcomes, "ever_extinct": False}
    for name, site in model.sites.items():
        own_rates = (rates or {}).get(name, ReplicateRates())
        scenarios[name] = scenario_of(site.model, own_rates, site.seed, first, count)
        totals[name] = new_totals(site.model, count, **kept)
    if dry := coupling.opposed:
        scenarios[dry] = scenarios[dry]._replace(weather=_opposed(scenarios[dry].weather))
    common = model.sites[names[0]].model
    whole = replace(common, initial=np.zeros(2), first_adult=1)
    links = len(model.dispersal) + len(model.translocations)
    ledger = Ledger(
        whole=new_totals(whole, count, **kept),
        sites=np.zeros((len(names), 3)),
        links=np.zeros((links, 3, BLOCK_REPLICATES // SLICES)),
    )
    sites = tuple((scenarios[name], totals[name]) for name in names)
    if many := len(names) >= MANY_SITES:
        # Their histograms would not fit in the cache. They all write to one, which is not read.
        unread = np.zeros_like(ledger.whole.histograms)
        sites = side_by_side(sites, up_to_bytes=_SMALL_BYTES)
        sites = tuple((scenario, own._replace(histograms=unread)) for scenario, own in sites)
        empty = np.zeros((len(unread), 0), dtype=unread.dtype)
        totals = {
            n: own._replace(histograms=empty) for n, (_, own) in zip(names, sites, strict=True)
        }

    def region(width: int) -> Region:
        made = new_region(len(names), common.stages, width)
        made = side_by_side(made, up_to_bytes=sys.maxsize) if many else made
        return made._replace(quantiles=scenarios[names[0]].rates.quantiles)

    fixed = shelf_of(sites), sites[0], network_of(model, names, coupling.pull, seed)
    in_blocks(
        lambda cache: kernel_for(common.counting, cache=cache),
        lambda width: (*fixed, region(width), ledger),
        count=count,
        years=common.years,
        stages=common.stages * len(names) + links,
        tick=tick,
        most_width=min(
            BLOCK_REPLICATES, max(_SITE_REPLICATES_IN_CACHE // len(names) // 32, 1) * 32
        ),
    )
    return LinkedTally(
        whole=tally_of(ledger.whole, whole, count),
        sites=tuple(tally_of(totals[name], common, count) for name in model.sites),
        site_sums=ledger.sites[[names.index(name) for name in model.sites]],
        link_sums=ledger.links.sum(axis=2),
    )


def _opposed(weather: Weather) -> Weather:
    """The same climate, in which a high draw is a dry year."""
    used = np.count_nonzero(weather.chance_of_less < 1)
    values_mm, chance_of_less = weather.values_mm.copy(), weather.chance_of_less.copy()
    values_mm[:used] = weather.values_mm[:used][::-1]
    chance_of_less[1:used] = 1 - weather.chance_of_less[1:used][::-1]
    return weather._replace(values_mm=values_mm, chance_of_less=chance_of_less)


def _check(model: LinkedModel) -> None:
    """Compiled code does not check its indices."""

    def frame(each: StageModel) -> object:
        return each.stages, each.first_adult, each.years, each.counting, each.count_before_removals

    models = [site.model for site in model.sites.values()]
    if len(set(map(frame, models))) != 1:
        raise ValueError("There must be sites, and they must agree in stages, years and counting.")
    for link in (*model.dispersal, *model.translocations):
        if not 0 <= link.stage < models[0].stages or link.from_year < 1:
            raise ValueError("A link needs one of the stages, and cannot act before year 1.")
    if any(each.every_years < 1 for each in model.translocations):
        raise ValueError("every_years must be at least 1.")
    rains = [each.weather for each in models if isinstance(each.weather, Rainfall)]
    if model.years_of_rain == 1 and any(rain.previous_mm != (None, None) for rain in rains):
        raise ValueError("Years that are independent of the last have no previous rain.")
