"""Names and ids that a file spells a little differently from the stored ones."""

import re

from app.db import Document
from app.imports.columns import Job
from app.imports.kinds.deployments import DeploymentBatch
from app.imports.report import Batch, some
from app.records.names import Spellings

_NAME = {"individuals": "name", "deployments": "name", "genotypes": "individual"}
_NUMBERED = re.compile(r"(\w+:)?\d+(\.0)?")


def respell(batch: Batch, stored: dict[str, Document], job: Job) -> None:
    """A row for `s01` is for the stored `S01`, unless the file has both."""
    if not (field := _NAME.get(batch.kind)) or batch.is_export or not stored:
        return
    known = Spellings(each[field] for each in stored.values())
    sent = [draft.data for draft in batch.drafts]
    sent += batch.periods if isinstance(batch, DeploymentBatch) else []
    written = {data[field] for data in sent}
    meant = {name: known.of(name) for name in sorted(written) if len(name) > 1}
    meant = {name: own for name, own in meant.items() if own and own not in written}
    for data in sent if meant else ():
        data[field] = meant.get(data[field], data[field])
    if meant:
        pairs = some([f"{name} for {own}" for name, own in meant.items()])
        job.findings.warn("names_joined", f"Taken for names that are stored: {pairs}.")


def respell_ids(batch: Batch, stored: dict[str, Document]) -> None:
    """The id 12 may be saved as 12.0, and would then be another record."""
    ids = {each["external_id"] for each in stored.values()}
    sent = {draft.data["external_id"] for draft in batch.drafts}
    for draft in batch.drafts:
        if (own := draft.data["external_id"]) and own not in ids:
            other = own.removesuffix(".0") if own.endswith(".0") else f"{own}.0"
            if other in ids and other not in sent and _NUMBERED.fullmatch(own):
                draft.data["external_id"] = other
