"""Format 2: subjects who await their outcome, with baselines and strata.

The history gains kinds of event and keys, but its rows keep their bytes and their hashes.
"""

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"


def upgrade() -> None:
    # Columns are added in place, since a rebuild of the table would drop its trigger.
    for column in (
        sa.Column("awaiting", sa.Boolean, nullable=False, server_default=sa.text("0")),
        sa.Column("loss", sa.Text),
        sa.Column("baseline", sa.Double),
        sa.Column("stratum", sa.Text),
        sa.Column("outcome_date", sa.Text),
    ):
        op.add_column("observations", column)
    op.execute("UPDATE observations SET loss = '' WHERE value IS NULL")
