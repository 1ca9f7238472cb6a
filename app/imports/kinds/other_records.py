"""What a file of known animals means for the population's other records, and they for it."""

from app.db import Document
from app.errors import InvalidInput
from app.imports.columns import Job
from app.imports.kinds.deployments import DeploymentBatch
from app.imports.kinds.traits import AnimalBatch
from app.imports.matching import Plan
from app.imports.report import Batch, some
from app.records import consistency, strays
from app.records.dates import today_in
from app.records.deployments import Calendar, Deployment, has_sightings
from app.records.individuals import Individual
from app.records.names import Spellings, loosely, may_be_placeholder
from app.records.queries import RecordReader
from app.records.species import species_named
from app.records.stations import Stations
from app.schema import parse

_MOST_LOOKED_UP = 200


def reconcile(
    records: RecordReader, batches: list[Batch], plans: dict[str, Plan], job: Job
) -> None:
    """Add to the plans what else follows from the file, and warn of what contradicts it."""
    for batch in batches:
        if isinstance(batch, DeploymentBatch):
            stored = records.by_id("deployments")
            left = _drop_superseded(batch, stored, plans["deployments"], job)
            _warn_of_earlier_dates(left, plans["deployments"], records, job)
        elif isinstance(batch, AnimalBatch) and batch.traits:
            plans["individuals"] = _with_traits(batch.traits, records.by_id("individuals"), job)
    sent = {batch.kind: [draft.data for draft in batch.drafts] for batch in batches}
    if sent.keys() & {"individuals", "sightings", "deployments"}:
        for code, message in _doubts(records, sent, plans, job).items():
            job.findings.warn(code, message)


def _drop_superseded(
    batch: DeploymentBatch, stored: dict[str, Document], plan: Plan, job: Job
) -> list[Document]:
    """The file says how a station worked on its days, so other spells on those days are wrong.

    Returns the stored deployments that the file does not touch.
    """
    sent = [draft.data for draft in batch.drafts]
    kept = {*Deployment.counterparts(sent, stored).values(), *plan.deleted}
    own_ids = {each["external_id"] for each in sent} - {None}
    periods = Calendar(enumerate(batch.periods))
    others = {
        id: old
        for id, old in stored.items()
        if id not in kept and id not in plan.corrected and old["external_id"] not in own_ids
    }
    dropped = {
        id: f"{old['name']} from {old['start_date']}"
        for id, old in others.items()
        if periods.overlapping(old)
    }
    plan.deleted += dropped
    if dropped:
        job.findings.warn(
            "deployments_replaced",
            f"Deleted, and counted as updated, since the file gives their days anew: "
            f"{some(list(dropped.values()))}. Their history is kept.",
        )
    return [old for id, old in others.items() if id not in dropped]


def _warn_of_earlier_dates(
    left: list[Document], plan: Plan, records: RecordReader, job: Job
) -> None:
    """New dates may be meant to correct the old, which would then count as effort in vain."""
    added = {each["name"] for each in plan.created}
    idle = [old for old in left if old["name"] in added][:_MOST_LOOKED_UP]
    if idle := [old for old in idle if not has_sightings(old, records)]:
        named = some([f"{old['name']} from {old['start_date']}" for old in idle])
        job.findings.warn(
            "deployments_kept",
            f"The file gives new dates to stations whose other deployments were kept, though their "
            f"days have no sightings: {named}. If the file corrects those dates, delete them.",
        )


def _with_traits(traits: dict[str, Document], stored: dict[str, Document], job: Job) -> Plan:
    """Fill in what an animal's own record lacks. What it has, it keeps."""
    ids = {each["name"]: id for id, each in stored.items()}
    known, plan, at_odds, done = Spellings(ids), Plan(), [], set()
    for written, said in traits.items():
        name = known.of(written) or written
        if loosely(name) in done and name not in ids:
            continue
        done.add(loosely(name))
        id = ids.get(name)
        old = stored[id] if id else Individual(name=name).document(job.site)
        new = old | {key: value for key, value in said.items() if old[key] in (None, "unknown")}
        new["covariates"] = said.get("covariates", {}) | old["covariates"]
        if said.get("sex", new["sex"]) != new["sex"]:
            at_odds.append(name)
        try:
            new = parse(Individual, new).document(job.site)
        except InvalidInput:
            at_odds.append(name)
            continue
        if not id:
            plan.created.append(new)
        elif new != old:
            plan.corrected[id] = new
        else:
            plan.unchanged += 1
    if at_odds:
        job.findings.warn(
            "individuals_disagree",
            f"The file's sex or birth date does not fit the record of {some(at_odds)}, which was "
            "kept. Check the identity, or correct the individual.",
        )
    return plan


def _doubts(
    records: RecordReader, sent: dict[str, list[Document]], plans: dict[str, Plan], job: Job
) -> dict[str, str]:
    def after(kind: str) -> list[Document]:
        plan = plans.get(kind, Plan())
        deleted, stored = set(plan.deleted), records.by_id(kind) | plan.corrected
        return [each for id, each in stored.items() if id not in deleted] + plan.created

    species, found = species_named(job.species), dict[str, str]()
    sightings = sent["sightings"] if "sightings" in sent else after("sightings")
    if sent.keys() & {"sightings", "deployments"}:
        cameras = after("deployments")
        found |= consistency.against_cameras(sightings, Stations(cameras))
        found |= strays.far_cameras(cameras) if "deployments" in sent else {}
    if "sightings" in sent:
        found |= strays.far_sightings(sightings, cameras)
        if unsure := sorted(filter(may_be_placeholder, {s["individual"] for s in sightings})):
            found["doubtful_names"] = (
                f"Each of {some(unsure)} will count as one more animal. If they only could not be "
                "identified, map their values to null."
            )
    if sent.keys() & {"sightings", "individuals"}:
        individuals = {each["name"]: each for each in after("individuals")}
        found |= consistency.against_lives(sightings, individuals, species)
    if "individuals" in sent:
        found |= consistency.against_parents(individuals)
        today = today_in(job.site.timezone).isoformat()
        found |= consistency.against_lifespan(sent["individuals"], species, today)
    return found
