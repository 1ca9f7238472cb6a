"""Create the first schema"""

import sqlalchemy as sa
from alembic import op

revision = "0001"
down_revision = None

INTEGER = sa.BigInteger().with_variant(sa.Integer(), "sqlite")
TIME = sa.DateTime(timezone=True)


def upgrade() -> None:
    op.create_table(
        "organisations",
        sa.Column("number", INTEGER, nullable=False),
        sa.Column("name", sa.Text(), nullable=False),
        sa.Column("created_at", TIME, nullable=False),
        sa.Column("served_at", TIME, nullable=False),
        sa.PrimaryKeyConstraint("number", name=op.f("pk_organisations")),
        sa.UniqueConstraint("name", name=op.f("uq_organisations_name")),
    )
    op.create_table(
        "idempotent_replies",
        sa.Column("organisation", INTEGER, nullable=False),
        sa.Column("key", sa.Text(), nullable=False),
        sa.Column("fingerprint", sa.Text(), nullable=False),
        sa.Column("reply", sa.JSON(none_as_null=True), nullable=False),
        sa.Column("created_at", TIME, nullable=False),
        sa.ForeignKeyConstraint(
            ["organisation"],
            ["organisations.number"],
            name=op.f("fk_idempotent_replies_organisation"),
        ),
        sa.PrimaryKeyConstraint("organisation", "key", name=op.f("pk_idempotent_replies")),
    )
    with op.batch_alter_table("idempotent_replies", schema=None) as batch_op:
        batch_op.create_index(
            batch_op.f("ix_idempotent_replies_created_at"), ["created_at"], unique=False
        )

    op.create_table(
        "keys",
        sa.Column("number", INTEGER, nullable=False),
        sa.Column("id", sa.Text(), nullable=False),
        sa.Column("organisation", INTEGER, nullable=False),
        sa.Column("role", sa.Text(), nullable=False),
        sa.Column("name", sa.Text(), nullable=True),
        sa.Column("digest", sa.Text(), nullable=False),
        sa.Column("created_at", TIME, nullable=False),
        sa.Column("revoked_at", TIME, nullable=True),
        sa.ForeignKeyConstraint(
            ["organisation"], ["organisations.number"], name=op.f("fk_keys_organisation")
        ),
        sa.PrimaryKeyConstraint("number", name=op.f("pk_keys")),
        sa.UniqueConstraint("digest", name=op.f("uq_keys_digest")),
        sa.UniqueConstraint("id", name=op.f("uq_keys_id")),
    )
    with op.batch_alter_table("keys", schema=None) as batch_op:
        batch_op.create_index(batch_op.f("ix_keys_organisation"), ["organisation"], unique=False)

    op.create_table(
        "populations",
        sa.Column("number", INTEGER, nullable=False),
        sa.Column("organisation", INTEGER, nullable=False),
        sa.Column("slug", sa.Text(), nullable=False),
        sa.Column("name", sa.Text(), nullable=False),
        sa.Column("species", sa.Text(), nullable=False),
        sa.Column("monitored_since", INTEGER, nullable=True),
        sa.Column("timezone", sa.Text(), nullable=False),
        sa.Column("area_km2", sa.Double(), nullable=True),
        sa.Column("settings", sa.JSON(none_as_null=True), nullable=False),
        sa.Column("external_id", sa.Text(), nullable=True),
        sa.Column("notes", sa.Text(), nullable=True),
        sa.Column("created_at", TIME, nullable=False),
        sa.Column("updated_at", TIME, nullable=False),
        sa.ForeignKeyConstraint(
            ["organisation"], ["organisations.number"], name=op.f("fk_populations_organisation")
        ),
        sa.PrimaryKeyConstraint("number", name=op.f("pk_populations")),
        sa.UniqueConstraint("organisation", "slug", name=op.f("uq_populations_organisation_slug")),
    )
    op.create_table(
        "record_totals",
        sa.Column("population", INTEGER, nullable=False),
        sa.Column("kind", sa.Text(), nullable=False),
        sa.Column("key", sa.Text(), nullable=False),
        sa.Column("total", INTEGER, nullable=False),
        sa.ForeignKeyConstraint(
            ["population"],
            ["populations.number"],
            name=op.f("fk_record_totals_population"),
            ondelete="CASCADE",
        ),
        sa.PrimaryKeyConstraint("population", "kind", "key", name=op.f("pk_record_totals")),
    )
    op.create_table(
        "record_versions",
        sa.Column("number", INTEGER, nullable=False),
        sa.Column("population", INTEGER, nullable=False),
        sa.Column("kind", sa.Text(), nullable=False),
        sa.Column("record_id", sa.Text(), nullable=False),
        sa.Column("version", INTEGER, nullable=False),
        sa.Column("data", sa.JSON(none_as_null=True), nullable=False),
        sa.Column("written_at", TIME, nullable=False),
        sa.Column("written_by", sa.Text(), nullable=True),
        sa.Column("change", sa.Text(), nullable=False),
        sa.Column("changed_at", TIME, nullable=False),
        sa.Column("changed_by", sa.Text(), nullable=True),
        sa.ForeignKeyConstraint(
            ["population"],
            ["populations.number"],
            name=op.f("fk_record_versions_population"),
            ondelete="CASCADE",
        ),
        sa.PrimaryKeyConstraint("number", name=op.f("pk_record_versions")),
    )
    with op.batch_alter_table("record_versions", schema=None) as batch_op:
        batch_op.create_index(
            batch_op.f("ix_record_versions_population_kind_record_id"),
            ["population", "kind", "record_id"],
            unique=False,
        )

    op.create_table(
        "records",
        sa.Column("number", INTEGER, nullable=False),
        sa.Column("id", sa.Text(), nullable=False),
        sa.Column("population", INTEGER, nullable=False),
        sa.Column("kind", sa.Text(), nullable=False),
        sa.Column("external_id", sa.Text(), nullable=True),
        sa.Column("natural_key", sa.Text(), nullable=True),
        sa.Column("date", sa.Text(), nullable=True),
        sa.Column("data", sa.JSON(none_as_null=True), nullable=False),
        sa.Column("version", INTEGER, nullable=False),
        sa.Column("created_at", TIME, nullable=False),
        sa.Column("updated_at", TIME, nullable=False),
        sa.Column("updated_by", sa.Text(), nullable=True),
        sa.ForeignKeyConstraint(
            ["population"],
            ["populations.number"],
            name=op.f("fk_records_population"),
            ondelete="CASCADE",
        ),
        sa.PrimaryKeyConstraint("number", name=op.f("pk_records")),
        sa.UniqueConstraint("id", name=op.f("uq_records_id")),
        sa.UniqueConstraint(
            "population", "kind", "external_id", name=op.f("uq_records_population_kind_external_id")
        ),
        sa.UniqueConstraint(
            "population", "kind", "natural_key", name=op.f("uq_records_population_kind_natural_key")
        ),
    )
    with op.batch_alter_table("records", schema=None) as batch_op:
        batch_op.create_index(
            batch_op.f("ix_records_population_kind_date"),
            ["population", "kind", "date"],
            unique=False,
        )
        batch_op.create_index(
            batch_op.f("ix_records_population_kind_number"),
            ["population", "kind", "number"],
            unique=False,
        )

    op.create_table(
        "scenarios",
        sa.Column("number", INTEGER, nullable=False),
        sa.Column("population", INTEGER, nullable=False),
        sa.Column("name", sa.Text(), nullable=False),
        sa.Column("analysis", sa.Text(), nullable=False),
        sa.Column("request", sa.JSON(none_as_null=True), nullable=False),
        sa.Column("created_at", TIME, nullable=False),
        sa.Column("updated_at", TIME, nullable=False),
        sa.ForeignKeyConstraint(
            ["population"],
            ["populations.number"],
            name=op.f("fk_scenarios_population"),
            ondelete="CASCADE",
        ),
        sa.PrimaryKeyConstraint("number", name=op.f("pk_scenarios")),
        sa.UniqueConstraint("population", "name", name=op.f("uq_scenarios_population_name")),
    )
    op.create_table(
        "jobs",
        sa.Column("number", INTEGER, nullable=False),
        sa.Column("id", sa.Text(), nullable=False),
        sa.Column("organisation", INTEGER, nullable=False),
        sa.Column("population", INTEGER, nullable=True),
        sa.Column("population_slug", sa.Text(), nullable=True),
        sa.Column("scenario", INTEGER, nullable=True),
        sa.Column("scenario_name", sa.Text(), nullable=True),
        sa.Column("analysis", sa.Text(), nullable=False),
        sa.Column("status", sa.Text(), nullable=False),
        sa.Column("progress", sa.Double(), nullable=False),
        sa.Column("chunks", INTEGER, nullable=False),
        sa.Column("chunks_waiting", INTEGER, nullable=False),
        sa.Column("chunks_done", INTEGER, nullable=False),
        sa.Column("error", sa.Text(), nullable=True),
        sa.Column("rerun_of", sa.Text(), nullable=True),
        sa.Column("created_by", sa.Text(), nullable=True),
        sa.Column("created_at", TIME, nullable=False),
        sa.Column("served_at", TIME, nullable=False),
        sa.Column("started_at", TIME, nullable=True),
        sa.Column("finished_at", TIME, nullable=True),
        sa.ForeignKeyConstraint(
            ["organisation"], ["organisations.number"], name=op.f("fk_jobs_organisation")
        ),
        sa.ForeignKeyConstraint(
            ["population"],
            ["populations.number"],
            name=op.f("fk_jobs_population"),
            ondelete="SET NULL",
        ),
        sa.ForeignKeyConstraint(
            ["scenario"], ["scenarios.number"], name=op.f("fk_jobs_scenario"), ondelete="SET NULL"
        ),
        sa.PrimaryKeyConstraint("number", name=op.f("pk_jobs")),
        sa.UniqueConstraint("id", name=op.f("uq_jobs_id")),
    )
    with op.batch_alter_table("jobs", schema=None) as batch_op:
        batch_op.create_index(
            batch_op.f("ix_jobs_organisation_number"), ["organisation", "number"], unique=False
        )
        batch_op.create_index(
            batch_op.f("ix_jobs_population_number"), ["population", "number"], unique=False
        )
        batch_op.create_index(
            batch_op.f("ix_jobs_scenario_number"), ["scenario", "number"], unique=False
        )
        batch_op.create_index(
            batch_op.f("ix_jobs_status_organisation"), ["status", "organisation"], unique=False
        )

    op.create_table(
        "chunks",
        sa.Column("job", INTEGER, nullable=False),
        sa.Column("position", INTEGER, nullable=False),
        sa.Column("state", sa.Text(), nullable=False),
        sa.Column("token", INTEGER, nullable=False),
        sa.Column("attempts", INTEGER, nullable=False),
        sa.Column("lease_until", TIME, nullable=True),
        sa.Column("progress", sa.Double(), nullable=False),
        sa.Column("partial", sa.LargeBinary(), nullable=True),
        sa.ForeignKeyConstraint(
            ["job"], ["jobs.number"], name=op.f("fk_chunks_job"), ondelete="CASCADE"
        ),
        sa.PrimaryKeyConstraint("job", "position", name=op.f("pk_chunks")),
    )
    with op.batch_alter_table("chunks", schema=None) as batch_op:
        batch_op.create_index(batch_op.f("ix_chunks_lease_until"), ["lease_until"], unique=False)

    op.create_table(
        "job_inputs",
        sa.Column("job", INTEGER, nullable=False),
        sa.Column("frozen", sa.JSON(none_as_null=True), nullable=False),
        sa.ForeignKeyConstraint(
            ["job"], ["jobs.number"], name=op.f("fk_job_inputs_job"), ondelete="CASCADE"
        ),
        sa.PrimaryKeyConstraint("job", name=op.f("pk_job_inputs")),
    )
    op.create_table(
        "job_results",
        sa.Column("job", INTEGER, nullable=False),
        sa.Column("body", sa.Text(), nullable=False),
        sa.Column("artifacts", sa.LargeBinary(), nullable=True),
        sa.ForeignKeyConstraint(
            ["job"], ["jobs.number"], name=op.f("fk_job_results_job"), ondelete="CASCADE"
        ),
        sa.PrimaryKeyConstraint("job", name=op.f("pk_job_results")),
    )
