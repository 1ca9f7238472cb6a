"""Every kind of record."""

from app.records.base import Kind
from app.records.censuses import CENSUSES
from app.records.persecutions import PERSECUTIONS
from app.records.rainfall import RAINFALL

KINDS: dict[str, Kind] = {kind.name: kind for kind in (CENSUSES, PERSECUTIONS, RAINFALL)}
