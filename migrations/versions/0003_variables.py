"""Format 3: further variables, replicates, and a result that is a list of analyses.

The history gains keys, but its rows keep their bytes and their hashes.
"""

import sqlalchemy as sa
from alembic import op

revision = "0003"
down_revision = "0002"


def upgrade() -> None:
    # Columns are added in place, since a rebuild of the table would drop its trigger.
    replicate = sa.Column("replicate", sa.Integer, nullable=False, server_default=sa.text("0"))
    op.add_column("observations", replicate)
    op.add_column("observations", sa.Column("further", sa.Text))
    op.drop_index("one_id_per_arm", "observations")
    op.create_index(
        "one_id_per_arm",
        "observations",
        ["arm", "id", "replicate"],
        unique=True,
        sqlite_where=sa.text("undone_by IS NULL"),
    )
