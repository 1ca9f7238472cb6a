"""${message}"""

import sqlalchemy as sa
from alembic import op

revision = ${repr(up_revision)}
down_revision = ${repr(down_revision)}

INTEGER = sa.BigInteger().with_variant(sa.Integer(), "sqlite")
TIME = sa.DateTime(timezone=True)


def upgrade() -> None:
${"\n".join("    " + line for line in (upgrades or "pass").replace("\n    ", "\n").splitlines() if not line.startswith("#"))}
