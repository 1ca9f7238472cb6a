"""The mapping that a population saves for each kind of record."""

from sqlalchemy import ForeignKey
from sqlalchemy.orm import Mapped, Session, mapped_column

from app.db import Base, Document
from app.errors import NotFound
from app.imports.headings import check_mapping
from app.imports.options import ImportMapping
from app.records.tables import PopulationRow


class MappingRow(Base):
    __tablename__ = "import_mappings"

    population: Mapped[int] = mapped_column(
        ForeignKey("populations.number", ondelete="CASCADE"), primary_key=True
    )
    kind: Mapped[str] = mapped_column(primary_key=True)
    mapping: Mapped[Document]


def get(session: Session, population: PopulationRow, kind: str) -> MappingRow:
    row = session.get(MappingRow, (population.number, kind))
    if row is None:
        raise NotFound(f"This population has saved no mapping for {kind}. PUT one here.")
    return row


def saved(session: Session, population: PopulationRow, kind: str) -> ImportMapping:
    """The saved mapping, or an empty one."""
    row = session.get(MappingRow, (population.number, kind))
    return ImportMapping.model_validate(row.mapping if row else {})


def save(session: Session, population: PopulationRow, kind: str, mapping: ImportMapping) -> None:
    check_mapping(mapping, kind)
    session.merge(MappingRow(population=population.number, kind=kind, mapping=mapping.model_dump()))
