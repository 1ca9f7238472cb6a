"""Every kind of record."""

from app.records.base import Kind
from app.records.censuses import CENSUSES
from app.records.deployments import DEPLOYMENTS
from app.records.genotypes import GENOTYPES
from app.records.individuals import INDIVIDUALS
from app.records.persecutions import PERSECUTIONS
from app.records.rainfall import RAINFALL
from app.records.sightings import SIGHTINGS

_ALL = (CENSUSES, PERSECUTIONS, RAINFALL, INDIVIDUALS, SIGHTINGS, DEPLOYMENTS, GENOTYPES)
KINDS: dict[str, Kind] = {kind.name: kind for kind in _ALL}
