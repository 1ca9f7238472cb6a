"""Checking what a file would store against the species, and against the other records."""

from collections import Counter
from statistics import median

from app.db import Document
from app.imports.matching import Matcher
from app.imports.report import Draft, some
from app.records import plausibility
from app.records.dates import year_of
from app.records.plausibility import Doubt
from app.records.queries import RecordReader
from app.records.tracks import km_between

FAR_KM = 500


def check(matcher: Matcher, records: RecordReader) -> None:
    """An impossible value is a fault. An unlikely one is stored, with a warning."""
    plan, kind = matcher.plan, matcher.batch.kind
    new = [*matcher.added, *matcher.changed.values()]
    if not new or kind not in ("censuses", "persecutions", "rainfall"):
        return
    gone = {*plan.deleted, *plan.corrected}
    others = [data for id, data in matcher.stored.items() if id not in gone]
    written = [*plan.created, *plan.corrected.values()]

    def warn(code: str, doubts: list[Doubt], message: str) -> None:
        years = {year_of(matcher.model.date_of(data) or "0") for data in written}
        if texts := [doubt.text for doubt in doubts if years.intersection(doubt.years)]:
            more = f"; and {len(texts) - 5} more" if len(texts) > 5 else ""
            matcher.findings.warn(code, message.format("; ".join(texts[:5]) + more))

    if kind == "rainfall":
        rain = ({each["year"]: each["millimetres"] for each in part} for part in (written, others))
        message = "Some rain is far from the rest: {}. Check its unit and its decimal mark."
        warn("unlikely_rainfall", plausibility.odd_rain(*rain), message)
        return
    if matcher.batch.is_export:
        _refuse_impossible_ages(matcher, new)
    deaths: Counter[int] = Counter()
    if kind == "censuses":
        totals = plausibility.yearly_totals([*others, *written])
        for (year, *_), killed in records.totals("persecutions"):
            deaths[year] += killed
        message = "The censuses change more than a population can: {}. Check those counts."
        warn("unlikely_change", plausibility.leaps(totals), message)
    else:
        totals = plausibility.yearly_totals(records.documents("censuses"))
        for death in (*others, *written) if totals else ():
            deaths[int(death["date"][:4])] += death["count"]
        _warn_of_far_places(matcher, new, others)
        _warn_of_twins(matcher)
    message = "More animals are killed than are counted: {}. Check the counts of both."
    warn("deaths_exceed_census", plausibility.overkills(deaths, totals), message)


def _refuse_impossible_ages(matcher: Matcher, new: list[Draft]) -> None:
    for draft in new:
        oldest = max(
            (p["age_years"] or 0 for p in draft.data.get("counts", [draft.data])), default=0
        )
        if oldest and (why := plausibility.too_old(matcher.job.species, oldest)):
            matcher.fault(draft, f"{why}. Correct it, or clear it.", "age_years")


def _warn_of_far_places(matcher: Matcher, new: list[Draft], others: list[Document]) -> None:
    """A lost minus sign, or latitude and longitude swapped, puts a death far from the rest."""
    placed = [draft for draft in new if draft.data["latitude"] is not None]
    known = [data for data in others if data["latitude"] is not None]
    known = known if len(known) > 2 else known + [draft.data for draft in placed]
    if len(known) < 3:
        return
    sample = known[:: len(known) // 1_000 + 1]
    north, east = (median(data[name] for data in sample) for name in ("latitude", "longitude"))

    def km(data: Document) -> float:
        return km_between((north, east), (data["latitude"], data["longitude"]))

    far = max(FAR_KM, 5 * median(map(km, sample)))
    if rows := [str(draft.row) for draft in placed if km(draft.data) > far]:
        matcher.findings.warn(
            "far_places",
            f"These rows are over {far:,.0f} km from the other deaths: {some(rows)}. Check for a "
            "lost minus sign, or latitude and longitude swapped.",
        )


def _warn_of_twins(matcher: Matcher) -> None:
    """One carcass may be reported to two systems, each with an id of its own."""
    stored = {(d["date"], d["sex"]) for d in matcher.free.values() if len(d["date"]) > 7}
    stored |= {(date, "unknown") for date, _ in stored}
    rows = [
        str(each.row)
        for each in (matcher.added if stored else ())
        if (each.data["date"], each.data["sex"]) in stored
    ]
    if rows:
        matcher.findings.warn(
            "possible_duplicates",
            f"These rows were added, though a stored death that is not in the file has the same "
            f"day and sex: {some(rows)}. If they are the same animals, delete one of each pair.",
        )
