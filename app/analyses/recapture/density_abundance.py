"""The abundance that a density rests on: as sent, or from an earlier job."""

from dataclasses import dataclass, field

from app.analyses.context import Context, FinishedJob
from app.analyses.recapture.density_request import DensityAbundance, DensityRequest
from app.analyses.recapture.results import RecaptureAbundanceRow
from app.analyses.recapture.rows import in_words
from app.db import Document
from app.errors import InvalidInput
from app.schema import Caveat, parse


@dataclass(frozen=True, kw_only=True)
class Counted:
    """An abundance, and where and when its animals were counted."""

    abundance: DensityAbundance
    site: str | None
    start: str | None = None
    """Of the whole study."""
    season_start: str | None = None
    """Of the season that the abundance is for."""
    end: str | None = None
    warnings: list[Caveat] = field(default_factory=list)


def counted_for(request: DensityRequest, context: Context) -> Counted:
    given = request.abundance
    if (given is None) == (request.abundance_from is None):
        raise InvalidInput.at("/abundance", "Send either abundance or abundance_from.")
    if isinstance(given, float):
        lower, upper = request.abundance_interval or (None, None)
        values = {"estimate": given, "se": request.abundance_se, "lower": lower, "upper": upper}
        try:
            given = parse(DensityAbundance, values)
        except InvalidInput:
            fault = "Send the lower limit, then the upper, with the abundance between them."
            raise InvalidInput.at("/abundance_interval", fault) from None
    elif request.abundance_se is not None or request.abundance_interval is not None:
        fault = "abundance_se and abundance_interval go with an abundance that is a number."
        raise InvalidInput.at("/abundance", f"{fault} Remove them.")
    if given is not None:
        return Counted(abundance=given, site=request.site)
    job = context.finished_job(request.abundance_from or "", "/abundance_from")
    return _from_job(job, request.site)


def _from_job(job: FinishedJob, site: str | None) -> Counted:
    if job.analysis not in ("abundance", "robust-design"):
        fault = "Send the id of an abundance or robust-design job."
        raise InvalidInput.at("/abundance_from", fault)
    frozen = job.result["provenance"]["inputs"]
    site = site or frozen["site"]
    group: Document = {"site": site} if site else {}
    if job.analysis == "robust-design":
        group["season"] = len(frozen["season_sizes"])
    # By its columns and not its words, since a pride may have the name of a site.
    row: Document = next((r for r in job.result["tables"]["abundance"] if _group(r) == group), {})
    if row.get("estimate") is None:
        fault = f"That job has no estimate of abundance for {in_words(group)}. Send abundance."
        raise InvalidInput.at("/abundance_from", fault)
    dated = frozen["occasions"]
    lead = f"In the {job.analysis} estimate that this rests on: "
    return Counted(
        abundance=DensityAbundance.model_construct(
            **{key: row[key] for key in DensityAbundance.model_fields}
        ),
        site=site,
        start=dated and dated[0]["start"],
        season_start=dated and dated[-frozen["season_sizes"][-1]]["start"],
        end=dated and dated[-1]["end"],
        warnings=[
            Caveat(code=each["code"], message=lead + each["message"])
            for each in job.result["warnings"]
        ],
    )


def _group(row: Document) -> Document:
    return {name: row[name] for name in row.keys() - RecaptureAbundanceRow.model_fields.keys()}
