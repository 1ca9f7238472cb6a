"""Where released names live now.

Under each old module are its names, separated by spaces, with the module that has them. `*` stands
for all the others. After a colon comes the new name, where that differs.
"""

MOVED: dict[str, dict[str, str]] = {
    "app.analyses.agreement": {"*": "app.analyses.conflict.agreement"},
    "app.analyses.conflict.presets": {"GANGULY_2025": "app.analyses.citations"},
    "app.analyses.decisions.cases": {"*": "app.analyses.forecasting.cases"},
    "app.analyses.decisions.compare": {
        "CompareStagesRequest": "app.analyses.decisions.compare:REQUESTS.viability",
        "ComparePridesRequest": "app.analyses.decisions.compare:REQUESTS.prides",
        "CompareSummary CompareRow": "app.analyses.forecasting.protocol",
        "ComparePridesSummary ComparePridesRow": "app.analyses.prides.forecast",
    },
    "app.analyses.decisions.forecast": {
        "*": "app.analyses.forecasting.protocol",
        "Forecast": "app.moved.retired",
    },
    "app.analyses.decisions.limits": {"*": "app.analyses.forecasting.limits"},
    "app.analyses.decisions.models": {
        "OnStages": "app.analyses.viability.request",
        "OnPrides": "app.analyses.prides.request",
        "on_either": "app.moved.retired",
        "DecisionInputs": "app.analyses.viability.forecast",
        "Baseline": "app.analyses.forecasting.protocol",
    },
    "app.analyses.decisions.one_at_a_time": {
        "*": "app.analyses.viability.sensitivity.one_at_a_time"
    },
    "app.analyses.decisions.pairs": {
        "*": "app.analyses.forecasting.protocol",
        "Pairs": "app.analyses.forecasting.pairs",
    },
    "app.analyses.decisions.pride_forecast": {"*": "app.analyses.prides.forecast"},
    "app.analyses.decisions.quotas": {
        "*": "app.analyses.prides.quotas.analysis",
        "QuotaLimit QuotaPoint QuotaSummary": "app.analyses.prides.quotas.results",
        "quota_figures": "app.analyses.prides.quotas.figures",
    },
    "app.analyses.decisions.resilience": {"*": "app.analyses.viability.resilience"},
    "app.analyses.decisions.scaling": {
        "*": "app.analyses.viability.sensitivity.scaling",
        "in_words": "app.analyses.wording:field_in_words",
    },
    "app.analyses.decisions.sensitivity": {"*": "app.analyses.viability.sensitivity.analysis"},
    "app.analyses.decisions.stage_forecast": {"*": "app.analyses.viability.forecast"},
    "app.analyses.decisions.stage_limits": {"*": "app.analyses.viability.limits"},
    "app.analyses.decisions.sustainable": {
        "SustainableStagesRequest": "app.analyses.viability.limits"
    },
    "app.analyses.decisions.sweep": {
        "SweepStagesRequest": "app.analyses.decisions.sweep:REQUESTS.viability",
        "SweepPridesRequest": "app.analyses.decisions.sweep:REQUESTS.prides",
        "SweepCell": "app.analyses.viability.forecast",
        "SweepPridesCell": "app.analyses.prides.forecast",
    },
    "app.analyses.decisions.variance_based": {
        "*": "app.analyses.viability.sensitivity.variance_based"
    },
    "app.analyses.estimated_rates": {"*": "app.analyses.evidence.estimates"},
    "app.analyses.matrix": {"*": "app.analyses.viability.matrix"},
    "app.analyses.mortality.outcome": {"*": "app.analyses.mortality.conclude"},
    "app.analyses.paths": {"*": "app.analyses.forecasting.paths"},
    "app.analyses.pedigree.abundance": {"*": "app.analyses.pedigree.analysis"},
    "app.analyses.prides.changes": {"*": "app.analyses.prides.what_if"},
    "app.analyses.prides.resolve": {"without_nulls": "app.analyses.forecasting.layers"},
    "app.analyses.recapture.abundance": {
        "*": "app.analyses.recapture.analysis",
        "ANALYSIS": "app.analyses.recapture.analysis:ABUNDANCE",
    },
    "app.analyses.recapture.charts": {"*": "app.analyses.recapture.results"},
    "app.analyses.recapture.conclusion": {"*": "app.analyses.recapture.conclude"},
    "app.analyses.recapture.density": {"*": "app.analyses.recapture.density.analysis"},
    "app.analyses.recapture.density_abundance": {"*": "app.analyses.recapture.density.resolve"},
    "app.analyses.recapture.density_request": {"*": "app.analyses.recapture.density.request"},
    "app.analyses.recapture.density_resolve": {"*": "app.analyses.recapture.density.resolve"},
    "app.analyses.recapture.fits": {"*": "app.analyses.recapture.run"},
    "app.analyses.recapture.robust_design": {
        "*": "app.analyses.recapture.analysis",
        "ANALYSIS": "app.analyses.recapture.analysis:ROBUST_DESIGN",
    },
    "app.analyses.recapture.rows": {"*": "app.analyses.recapture.results"},
    "app.analyses.recapture.survival": {
        "*": "app.analyses.recapture.analysis",
        "ANALYSIS": "app.analyses.recapture.analysis:SURVIVAL",
    },
    "app.analyses.recapture.telling": {
        "*": "app.analyses.recapture.caveats",
        "headline": "app.analyses.recapture.results",
    },
    "app.analyses.recordless": {"*": "app.analyses.forecasting.layers"},
    "app.analyses.red_list": {"*": "app.analyses.viability.red_list"},
    "app.analyses.replicates": {"*": "app.analyses.forecasting.work"},
    "app.analyses.surveys": {"*": "app.analyses.evidence.surveys"},
    "app.analyses.trend.series": {
        "*": "app.analyses.trend.resolve",
        "Counted TrendCount from_censuses": "app.analyses.evidence.counts",
    },
    "app.analyses.viability.census": {
        "*": "app.analyses.evidence.counts",
        "scaled_limits": "app.analyses.viability.resolve",
    },
    "app.analyses.viability.changes": {"*": "app.analyses.viability.what_if"},
    "app.analyses.viability.checks": {"MAX_WORK check_work": "app.analyses.forecasting.work"},
    "app.analyses.viability.deaths": {"*": "app.analyses.evidence.deaths"},
    "app.analyses.viability.inputs": {"Weather model_weather": "app.analyses.forecasting.fields"},
    "app.analyses.viability.layers": {"Layer": "app.analyses.forecasting.layers"},
    "app.analyses.viability.presets": {"HERRMANN_2004": "app.analyses.citations"},
    "app.analyses.viability.rates": {"*": "app.analyses.forecasting.rates"},
    "app.analyses.viability.request": {
        "MAX_YEARS MAX_REPLICATES Condition Years Replicates": "app.analyses.forecasting.fields",
        "Conditions RainfallFields FromRecords": "app.analyses.forecasting.fields",
        "CatastropheFields Multiplier": "app.analyses.forecasting.catastrophes",
    },
    "app.analyses.viability.resolve": {"age_sharing": "app.analyses.evidence.stages"},
    "app.analyses.viability.results": {"ForecastSummary": "app.analyses.forecasting.results"},
    "app.analyses.viability.running": {
        "*": "app.analyses.viability.run",
        "part_of": "app.analyses.forecasting.work",
    },
    "app.analyses.viability.stages": {"*": "app.analyses.evidence.stages"},
    "app.analyses.viability.weather": {"*": "app.analyses.evidence.rainfall"},
    "app.backup": {"*": "app.db.backup"},
    "app.client": {"*": "app.cli.client"},
    "app.demo": {"*": "app.cli.demo"},
    "app.fields": {"*": "app.errors"},
    "app.imports.formats.earthranger": {"events_table": "app.imports.formats.earthranger_json"},
    "app.imports.kinds.known_animals": {
        "read_deployments": "app.imports.kinds.deployments",
        "read_individuals": "app.imports.kinds.individuals",
        "read_sightings": "app.imports.kinds.sightings",
    },
    "app.imports.sheet": {"Parser NOTHING Job": "app.imports.columns"},
    "app.imports.table": {"fold": "app.records.names"},
    "app.kgalagadi": {"*": "app.cli.kgalagadi"},
    "app.migrate": {"*": "app.db.migrate"},
    "app.paging": {"*": "app.db.paging"},
    "app.postgres": {"*": "app.db.postgres"},
    "app.server": {"*": "app.cli.server"},
    "app.web.populations": {"records_page MOST_LINES": "app.web.records"},
    "app.science.prides.world": {"muster": "app.science.prides.mustering"},
    "app.web.reports": {"MOST_ROWS": "app.web.numbers"},
}
