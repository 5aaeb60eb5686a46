"""The tables of a study file. `migrations` creates them; a test holds the two to each other."""

from sqlalchemy import (
    Boolean,
    Column,
    Double,
    ForeignKey,
    Index,
    Integer,
    MetaData,
    Table,
    Text,
    text,
)

APPLICATION_ID = int.from_bytes(b"2stg")
REVISION = "0003"  # the newest migration
TRIGGERS = ("events_in_order", "events_not_updated", "events_not_deleted", "observations_kept")

metadata = MetaData()

# The study itself: everything else is derived from these rows.
events = Table(
    "events",
    metadata,
    Column("number", Integer, primary_key=True, autoincrement=False),
    Column("at", Text, nullable=False),
    Column("who", Text, nullable=False),
    Column("kind", Text, nullable=False),
    Column("reason", Text, nullable=False),
    Column("data", Text, nullable=False),
    Column("digest", Text, nullable=False),
)

# The observations as they stand, written with each event, so that plain SQL can read the data.
observations = Table(
    "observations",
    metadata,
    Column("number", Integer, primary_key=True, autoincrement=False),
    Column("arm", Integer, nullable=False),
    Column("id", Text, nullable=False),
    Column("value", Double),
    Column("first_value", Double),
    Column("date", Text),
    Column("note", Text, nullable=False),
    Column("excluded", Text),
    Column("who", Text, nullable=False),
    Column("at", Text, nullable=False),
    Column("event", Integer, ForeignKey("events.number"), nullable=False),
    Column("undone_by", Integer, ForeignKey("events.number")),
    Column("awaiting", Boolean, nullable=False, server_default=text("0")),
    Column("loss", Text),
    Column("baseline", Double),
    Column("stratum", Text),
    Column("outcome_date", Text),
    Column("replicate", Integer, nullable=False, server_default=text("0")),
    Column("further", Text),  # a JSON object with the cells that have no column
    Index(
        "one_id_per_arm",
        "arm",
        "id",
        "replicate",
        unique=True,
        sqlite_where=text("undone_by IS NULL"),
    ),
)
