"""A genotype: one individual's alleles."""

from collections.abc import Iterator
from typing import Annotated

from pydantic import Field

from app.db import Document
from app.records.base import Kind, Record, Site, Stamp
from app.records.dates import PartialDate, refuse_future
from app.schema import Name

Allele = Annotated[str, Field(min_length=1, max_length=40, coerce_numbers_to_str=True)]
Alleles = Annotated[list[Allele], Field(min_length=2, max_length=2)]
Loci = Annotated[dict[Name, Alleles | None], Field(min_length=1, max_length=20_000)]


class Genotype(Record):
    """One individual's alleles. Posting the individual again corrects them."""

    individual: Name
    """The individual's name. Its own record, if it has one, gives its sex and birth date."""
    date: PartialDate | None = None
    """When it was last sampled."""
    loci: Loci
    """Two alleles by locus, or null where typing failed. A SNP scored 0, 1 or 2 is
    `["A", "A"]`, `["A", "B"]` or `["B", "B"]`."""

    def document(self, site: Site) -> Document:
        if self.date:
            refuse_future(self.date, site.timezone)
        return super().document(site)

    @classmethod
    def natural_key(cls, data: Document) -> str:
        return str(data["individual"])

    @classmethod
    def rows(cls, data: Document) -> Iterator[Document]:
        for locus, alleles in data["loci"].items():
            first, second = alleles or (None, None)
            yield data | {"locus": locus, "allele_1": first, "allele_2": second}


class StoredGenotype(Genotype, Stamp):
    pass


GENOTYPES = Kind(
    name="genotypes",
    posted=Genotype,
    stored=StoredGenotype,
    columns=("individual", "date", "locus", "allele_1", "allele_2"),
    example={"individual": "F01", "loci": {"FCA008": ["124", "128"], "FCA026": None}},
)
