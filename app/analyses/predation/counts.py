"""Checks the counts of a request, and settles what a fit to them will estimate."""

from collections.abc import Sequence

from app.analyses.predation.request import MAX_FITTED, MAX_YEARS, PredationFit, PredationInputs
from app.analyses.wording import listed
from app.db import Document
from app.errors import InvalidInput, pointer_to

_FIRST_CALENDAR_YEAR = 1800
# The model's clock cannot tell a time closer to the start than this from the start itself.
_AN_INSTANT = 1e-6


def years_from_start(year: float, start_year: int | None, pointer: str) -> float:
    if year >= _FIRST_CALENDAR_YEAR:
        if start_year is None:
            raise InvalidInput.at(
                pointer, f"{year:g} is a calendar year. Send start_year, or count from the start."
            )
        year -= start_year
    if year > MAX_YEARS:
        raise InvalidInput.at(pointer, f"Send a year within {MAX_YEARS} years of the start.")
    return year


def counts_after_start(
    rows: Sequence[Document], species: Sequence[str], start_year: int | None
) -> tuple[list[Document], int]:
    """One row a year, in order, and how many rows came before the start.

    A count at the start is left out too: the model begins from it, so it would flatter the error.
    """
    by_year: dict[float, Document] = {}
    for index, row in enumerate(rows):
        year = years_from_start(row["year"], start_year, f"/counts/{index}/year")
        for name, count in row.items():
            if name == "year" or count is None:
                continue
            pointer = pointer_to("counts", index, name)
            if name not in species:
                raise InvalidInput.at(pointer, f"That is no species here. Use {listed(species)}.")
            if name in by_year.setdefault(year, {"year": year}):
                raise InvalidInput.at(pointer, f"{name} has two counts for this year. Keep one.")
            by_year[year][name] = count
    kept = [by_year[year] for year in sorted(by_year) if year >= _AN_INSTANT]
    return kept, sum(year < 0 for year in by_year)


def fit_settings(
    sent: Document, inputs: PredationInputs, usual_range: list[int] | None
) -> PredationFit:
    if not inputs.counts:
        raise InvalidInput.at("/counts", "fit needs counts from after the start. Send some.")
    rows = [set(row.model_extra or {}) for row in inputs.counts]
    counted = set().union(*rows)
    names = _parameters(sent.get("parameters"), inputs, counted)
    if sum(map(len, rows)) <= len(names):
        raise InvalidInput.at(
            "/fit/parameters",
            f"{sum(map(len, rows))} counts after the start cannot settle {len(names)} parameters. "
            "Send more counts, or name fewer under fit.parameters.",
        )

    most = max(n for n in range(len(rows)) if sum(map(len, rows[: len(rows) - n])) > len(names))
    hold_out = min(len(rows) // 4, most) if sent.get("hold_out") is None else sent["hold_out"]
    if hold_out > most:
        raise InvalidInput.at(
            "/fit/hold_out", f"That leaves too few counts to fit. Hold out at most {most} years."
        )

    limits = sent.get("predator_range", None if inputs.predator.name in counted else usual_range)
    if limits:
        _check_range(limits, inputs, names)
    return PredationFit(parameters=names, hold_out=hold_out, predator_range=limits)


def _parameters(chosen: list[str] | None, inputs: PredationInputs, counted: set[str]) -> list[str]:
    community = inputs.community()
    available = community.parameters()
    for index, name in enumerate(chosen or []):
        if name not in available:
            raise InvalidInput.at(
                f"/fit/parameters/{index}",
                "Only a parameter that is switched on and above zero can be fitted. "
                f"Choose from {listed(sorted(available), most=40)}.",
            )
    if chosen:
        return list(dict.fromkeys(chosen))
    usual = [
        f"{name}.{field}"
        for name in community.prey
        if name in counted
        for field in ("growth_rate", "capacity", "attack_rate")
    ] + [f"{community.predator.name}.{field}" for field in ("death_rate", "conversion")]
    names = [name for name in usual if name in available]
    if not 0 < len(names) <= MAX_FITTED:
        raise InvalidInput.at(
            "/fit/parameters", f"Name from 1 to {MAX_FITTED} parameters under fit.parameters."
        )
    return names


def _check_range(limits: Sequence[float], inputs: PredationInputs, names: Sequence[str]) -> None:
    (low, high), predator = limits, inputs.community().predator
    if low >= high:
        raise InvalidInput.at("/fit/predator_range", "Send the lower number, then a higher one.")
    if not low <= predator.initial <= high and f"{predator.name}.initial" not in names:
        raise InvalidInput.at(
            "/fit/predator_range",
            f"The predator starts at {predator.initial:g}, outside the range of {low:g} to "
            f"{high:g} that the fit must keep it in. Send a wider fit.predator_range, or null.",
        )
