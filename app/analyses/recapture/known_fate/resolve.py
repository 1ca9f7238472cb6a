"""From a request, a MARK file or a population's collars to frozen inputs, or a refusal."""

from collections import defaultdict
from datetime import date
from itertools import pairwise

from app import clock
from app.analyses.base import Resolved
from app.analyses.context import Context
from app.analyses.recapture import inp, other_designs
from app.analyses.recapture.field_records import span_of
from app.analyses.recapture.known_fate import causes
from app.analyses.recapture.known_fate.recorded import recorded_killing
from app.analyses.recapture.known_fate.request import (
    MAX_CAUSES,
    MAX_COLLARS,
    CollaredAnimal,
    KnownFateInputs,
    KnownFateOptions,
    KnownFateRequest,
)
from app.analyses.recapture.known_fate.spells import days_of
from app.analyses.recapture.occasions import DAYS_A_YEAR, Span
from app.analyses.recapture.request import MAX_AGE_YEARS, EncounterHistory, MarkFile
from app.analyses.wording import counted, listed
from app.errors import InvalidInput
from app.records.names import Spellings
from app.records.queries import RecordReader
from app.schema import Caveat

MAX_INTERVALS = 500_000
"""Histories times intervals."""
MAX_SITES = 200
LONGEST_COLLAR_YEARS = 50


def resolve(request: KnownFateRequest, context: Context) -> Resolved[KnownFateInputs]:
    if any(later <= earlier for earlier, later in pairwise(request.age_classes)):
        raise InvalidInput.at("/age_classes", "Send age_classes in rising order.")
    animals: list[CollaredAnimal] = []
    histories: list[EncounterHistory] = []
    if request.inp:
        for field in ("animals", "start", "end", "site"):
            if getattr(request, field):
                raise InvalidInput.at(f"/{field}", f"{field} does not go with inp. Send only one.")
        histories, warnings = _histories(request.inp)
        ages = [each.covariates.get("age_years", each.age_years) for each in histories]
    else:
        pointer = "/animals" if request.animals else "/population"
        animals = request.animals or _collars(context.require_records("animals"))
        animals, warnings = _ended(animals, request.end)
        _check(animals, pointer)
        animals = _within(animals, request)
        warnings += _cause_doubts(animals, request, pointer)
        ages = [each.age_years for each in animals]
    if any(not 0 <= float(age or 0) <= MAX_AGE_YEARS for age in ages):
        raise InvalidInput.at("/inp" if request.inp else "/population", "Ages must be 0 to 100.")
    if request.time_scale == "age" and None in ages:
        raise InvalidInput.at("/time_scale", "A curve by age needs every animal's age_years.")
    recorded, doubts = recorded_killing(request, animals, context.records)
    inputs = KnownFateInputs(
        **request.model_dump(include=set(KnownFateOptions.model_fields)),
        animals=animals,
        histories=histories,
        recorded=recorded,
        seed=context.seed,
    )
    source = "inp" if request.inp else "request" if request.animals else "records"
    return Resolved(inputs, {"animals": source}, warnings + doubts)


def _histories(file: MarkFile) -> tuple[list[EncounterHistory], list[Caveat]]:
    histories, warnings = inp.read(file)
    for each in histories:
        if not other_designs.is_known_fate([each], says_so=True) or each.count < 0:
            raise InvalidInput.at(
                "/inp",
                f"{each.history:.40} with a frequency of {each.count} is not a known fate. Write "
                "10 for an interval that it lived through, 11 for that of its death, and 00 for "
                "any other. Sightings of uncollared animals belong in survival.",
            )
    histories = [each for each in histories if "1" in each.history]
    if not 0 < sum(len(each.history) // 2 for each in histories) <= MAX_INTERVALS:
        fault = f"Send animals that were followed, in up to {MAX_INTERVALS:,} intervals in all."
        raise InvalidInput.at("/inp", fault)
    return histories, warnings


def _collars(records: RecordReader) -> list[CollaredAnimal]:
    individuals = {each["name"]: each for each in records.documents("individuals")}
    spellings, animals = Spellings(individuals), []
    for collar in records.documents("collars"):
        name = spellings.of(collar["individual"]) or collar["individual"]
        known, age = individuals.get(name, {}), collar["age_years"]
        if age is None and (born := known.get("birth_date")):
            days = span_of(collar["start_date"]).middle - span_of(born).middle
            age = round(max(days, 0) / DAYS_A_YEAR, 4)
        died, end = known.get("death_date"), collar["end_date"]
        if (
            died
            and collar["fate"] == "alive"
            and (not end or span_of(died).last < span_of(end).first)
        ):
            raise InvalidInput.at(
                "/population",
                f"{name} died on {died}, but its collar has it alive after that. Correct one.",
            )
        animals.append(
            CollaredAnimal.model_construct(
                name=name,
                start=collar["start_date"],
                end=end,
                fate=collar["fate"],
                cause=collar["cause"],
                sex=known.get("sex", "unknown") if collar["sex"] == "unknown" else collar["sex"],
                age_years=age,
                site=collar["site"] or known.get("site"),
            )
        )
    if not 0 < len(animals) <= MAX_COLLARS:
        fault = f"The population needs 1 to {MAX_COLLARS:,} collars. Post them, or send animals."
        raise InvalidInput.at("/population", fault)
    return animals


def _ended(
    animals: list[CollaredAnimal], end: str | None
) -> tuple[list[CollaredAnimal], list[Caveat]]:
    if not (going := sum(each.end is None for each in animals)):
        return animals, []
    if end:
        # A year or a month may not be over, and nobody is known to live through the rest of it.
        last = _day(min(span_of(end).last, clock.now().toordinal()))
    else:
        last = _day(max(span_of(each.end or each.start).middle for each in animals))
    message = (
        f"With no end date, {counted(going, 'animal was', 'animals were')} taken to be alive until "
        f"{last}. Send end, the last day on which they were known to be."
    )
    ended = [a if a.end else a.model_copy(update={"end": max(last, a.start)}) for a in animals]
    return ended, [] if end else [Caveat(code="collars_still_on", message=message)]


def _check(animals: list[CollaredAnimal], pointer: str) -> None:
    spells = defaultdict(list)
    for number, each in enumerate(animals):
        at, (start, end) = (
            f"{pointer}/{number}" if pointer == "/animals" else pointer,
            days_of(each),
        )
        if end - start > LONGEST_COLLAR_YEARS * DAYS_A_YEAR:
            fault = (
                f"A collar runs from {each.start} to {each.end}, over {LONGEST_COLLAR_YEARS} years."
            )
            raise InvalidInput.at(at, f"{fault} Correct the dates.")
        if each.name:
            spells[each.name].append((start, end, number, at))
    for name, own in spells.items():
        for (*_, before, _), (*_, after, at) in pairwise(sorted(own)):
            earlier, later = animals[before], animals[after]
            if (
                earlier.fate == "dead"
                or span_of(later.start).last < span_of(earlier.end or "").first
            ):
                raise InvalidInput.at(
                    at,
                    f"{name} has a collar from {later.start}, but an earlier one ends on "
                    f"{earlier.end} as {earlier.fate}. Correct a date, a fate or a name.",
                )
    if len({each.site for each in animals}) > MAX_SITES:
        raise InvalidInput.at(pointer, f"The limit is {MAX_SITES} sites. Join some.")


def _within(animals: list[CollaredAnimal], request: KnownFateRequest) -> list[CollaredAnimal]:
    """Each spell is cut to the period. An animal that was followed on after it was then alive."""
    period, kept = Span.of(request.start or "1800", request.end or "9999"), []
    last_starts = {a.name: a.start for a in sorted(animals, key=days_of) if a.name}
    for each in animals:
        (start, end), changes = days_of(each), dict[str, object]()
        if request.site not in (None, each.site) or end < period.first or start > period.last:
            continue
        if each.fate == "silent" and each.name and last_starts[each.name] != each.start:
            changes["fate"] = "censored"  # It was collared again.
        if request.start and start < period.first:
            changes["start"] = _day(period.first)
            if each.age_years is not None:
                changes["age_years"] = each.age_years + (period.first - start) / DAYS_A_YEAR
        if end > period.last:
            changes |= {"end": _day(period.last), "fate": "alive", "cause": None}
        kept.append(each.model_copy(update=changes))
    if not kept or period.first > period.last:
        fault = "No collar is of that site, or falls between start and end. Widen them."
        raise InvalidInput.at("/site" if request.site else "/start", fault)
    return kept


def _cause_doubts(
    animals: list[CollaredAnimal], options: KnownFateOptions, pointer: str
) -> list[Caveat]:
    words = {causes.word_of(each.cause) for each in animals if each.fate == "dead"}
    if len(words) > MAX_CAUSES:
        raise InvalidInput.at(pointer, f"The limit is {MAX_CAUSES} different causes. Join some.")
    found = {}
    if strange := causes.not_understood(words, options):
        found["causes_not_understood"] = (
            f"It is not clear whether people caused these deaths: {listed(strange, 8)}. They count "
            "as of unknown cause. List them in human_causes or natural_causes."
        )
    alive = {causes.word_of(each.cause) for each in animals if each.fate != "dead"}
    if any(causes.origin_of(word, options) != "unknown" for word in alive):
        found["cause_without_death"] = (
            "Some animals have a cause of death but not the fate dead, and do not count as deaths. "
            "Correct their fates."
        )
    return Caveat.for_each(found)


def _day(ordinal: float) -> str:
    return date.fromordinal(int(ordinal)).isoformat()
