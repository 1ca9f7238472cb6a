"""Where, among a population's pages, to do what a warning asks for, by the warning's code."""

from typing import NamedTuple


class Place(NamedTuple):
    path: str
    """Under the population's page."""
    words: str


_FORM = Place("/questions/{analysis}", "Run it with other values")
_OWN_VALUES = Place("/settings#own-values", "Enter your own values")

_CODES = {
    _FORM: """
        abundance_diverged age_since_marking ageing_error_redrawn area_estimated area_is_buffer
        assumed_behaviour assumed_limits assumed_ranges average_condition borrowed_priors
        borrowed_rates boundary_estimate c_hat_below_one c_hat_not_applied calibrated_decay
        category_within_simulation_error causes_not_understood cell_area_differs close_ranking
        collars_still_on constant_output counts_before_start dead_not_discounted
        deaths_already_in_rates default_occasions default_period density_shared
        dispersal_counted_twice effort_chosen estimate_averages_years few_locations few_movements
        few_moves few_pairs few_replicates fit_not_converged groups_ignored hunting_area_assumed
        hunting_from_records illustrative_pace illustrative_payoffs immigration_assumed
        imprecise_indices inbreeding_is_harmless independent_weather initial_ages_assumed
        interval_length killing_counted_twice limit_runs_population_down
        limit_within_simulation_error long_closed_study long_survey males_assumed mask_too_coarse
        mask_too_large mask_too_small modelled_generation_time no_fertility no_generation_time
        no_individual_luck no_interval no_limit_found no_poor_years none_turned_away not_converged
        not_estimable nothing_held_out numbers_left_out parameters_not_identified perfect_ageing
        poor_fit predator_outside_range prior_conflict recorded_deaths_replaced records_not_used
        removals_continue repeated_model repeats_merged rounded_counting safe_passage_assumed
        settings_not_used sexes_pooled silent_collars tiny_area too_many_parameters
        translocation_shortfall trophies_from_outside underage_trophies unit_assumed
        unnamed_covariates unnamed_parents whole_starts_at_threshold
    """,
    Place("/questions/assessment", "Run an assessment"): """
        borrowed_for_other_species contradicted_by_counts counts_have_fallen zeros_left_out
    """,
    _OWN_VALUES: "borrowed_limits starts_crowded young_counted_as_adults",
    Place("/settings", "Open the settings"): """
        all_deaths_assumed_recorded borrowed_growth_rate monitoring_start_assumed
        no_monitored_years starts_at_threshold
    """,
    Place("/upload#censuses", "Add a census"): """
        borrowed_initial deaths_since_census loss_rests_on_priors old_census past_limit
    """,
    Place("/records/censuses", "See the censuses"): """
        census_dates_overlap decided_by_the_start few_cubs_at_start groups_differ
        groups_not_recounted no_adult_males no_young_at_start sudden_fall sudden_rise
        unlikely_change
    """,
    Place("/upload#persecutions", "Add deaths"): "no_recorded_deaths",
    Place("/records/persecutions", "See the deaths"): """
        deaths_above_limit deaths_conflict_with_counts deaths_exceed_census
        deaths_fall_on_adult_females deaths_lately_above_limit impossible_age
    """,
    Place("/upload#rainfall", "Add rainfall"): "borrowed_rainfall rain_not_fitted",
    Place("/records/rainfall", "See the rainfall"): "rainfall_year_in_progress",
    Place("/records/individuals", "See the individuals"): """
        alive_but_long_unseen assumed_followed_from_birth cause_without_death few_deaths
        few_immigrants few_young names_joined no_birth_dates sightings_without_individual
        unknown_individuals
    """,
    Place("/records/sightings", "See the sightings"): """
        doubtful_names placeholder_names sighting_far_from_others vague_dates
    """,
    Place("/records/deployments", "See the deployments"): """
        cameras_without_place occasions_without_effort sightings_outside_deployments
        sightings_without_effort stations_without_places
    """,
    Place("/records/genotypes", "See the genotypes"): """
        duplicate_genotypes failed_calls no_inferred_parents weak_markers
    """,
    Place("/questions#quota", "Find a quota"): "not_a_trophy_quota offtake_above_guideline",
    Place("/questions#why", "Look for the cause"): "declining_within_limit",
    Place("/questions/integrated", "Fit the park's rates"): "fit_outdated fitted_elsewhere",
    Place("/questions/survival", "Estimate survival"): "young_not_estimated",
    Place("/questions/compare", "Compare actions"): "limits_do_not_add_up",
    Place("/questions/pedigree-design", "Test a survey"): "bias_not_in_interval",
}
_PLACES = {code: place for place, codes in _CODES.items() for code in codes.split()}

_EXCEPTIONS = {
    **{(name, "borrowed_priors"): None for name in ("assessment", "strategy", "compare", "sweep")},
    ("viability", "borrowed_rates"): _OWN_VALUES,
    ("known-fate", "few_deaths"): None,
}
"""Where a code asks for something else, or for nothing, in one analysis."""

IN_THE_FIELD = frozenset(
    {
        *("array_too_small", "detectors_far_apart", "few_groups", "imprecise_abundance"),
        *("no_safety_margin", "season_partly_sampled"),
    }
)
"""These ask for what no page does: another survey, or care in using the answer."""


def remedy(code: str, analysis: str) -> Place | None:
    place = _EXCEPTIONS.get((analysis, code), _PLACES.get(code))
    return place and place._replace(path=place.path.format(analysis=analysis))
