"""Add import mappings"""

import sqlalchemy as sa
from alembic import op

revision = "0003"
down_revision = "0002"

INTEGER = sa.BigInteger().with_variant(sa.Integer(), "sqlite")
TIME = sa.DateTime(timezone=True)


def upgrade() -> None:
    op.create_table(
        "import_mappings",
        sa.Column("population", INTEGER, nullable=False),
        sa.Column("kind", sa.Text(), nullable=False),
        sa.Column("mapping", sa.JSON(none_as_null=True), nullable=False),
        sa.ForeignKeyConstraint(
            ["population"],
            ["populations.number"],
            name=op.f("fk_import_mappings_population"),
            ondelete="CASCADE",
        ),
        sa.PrimaryKeyConstraint("population", "kind", name=op.f("pk_import_mappings")),
    )
