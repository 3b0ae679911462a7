"""The schema `dynforest`: the common tables, plus servers, owners and epochs."""

from dynforest_server.store.base import FORMAT_VERSION, check_format_version
from dynforest_server.store.postgres.database import Database

_SETUP_LOCK = int.from_bytes(b"DynF")

# Payloads are stored EXTERNAL: compressing them would cost more time than writing them.
_TABLES = f"""
CREATE TABLE format (version integer NOT NULL);
INSERT INTO format VALUES ({FORMAT_VERSION});

CREATE TABLE servers (
    id text PRIMARY KEY, address text NOT NULL, lease interval NOT NULL,
    joined_at timestamptz NOT NULL DEFAULT clock_timestamp(),
    renewed_at timestamptz NOT NULL DEFAULT clock_timestamp()
);
-- Nobody could renew while the database was down, so its start counts as a renewal.
CREATE VIEW live_servers AS SELECT * FROM servers
WHERE greatest(renewed_at, pg_postmaster_start_time()) + lease > clock_timestamp();

CREATE TABLE forests (
    id text PRIMARY KEY, name text NOT NULL UNIQUE, config bytea NOT NULL, revision bigint NOT NULL,
    owner text, epoch bigint NOT NULL DEFAULT 0
) WITH (fillfactor = 50);
CREATE INDEX ON forests (owner);

CREATE TABLE log (
    forest_id text COLLATE "C", revision bigint, record bytea NOT NULL, epoch bigint,
    PRIMARY KEY (forest_id, revision)
);
CREATE TABLE receipts (
    forest_id text COLLATE "C", revision bigint, key bytea NOT NULL,
    created_at float8 NOT NULL, answer_bytes bigint NOT NULL, answer bytea,
    PRIMARY KEY (forest_id, revision)
);
CREATE TABLE answers (
    forest_id text COLLATE "C", revision bigint, answer bytea NOT NULL,
    PRIMARY KEY (forest_id, revision)
);
CREATE TABLE snapshots (
    id text PRIMARY KEY, forest_id text NOT NULL, revision bigint NOT NULL, name text,
    created_at float8 NOT NULL, size_bytes bigint NOT NULL, num_chunks bigint NOT NULL,
    damaged boolean NOT NULL,
    UNIQUE (forest_id, name)
);
CREATE TABLE chunks (
    snapshot_id text, position bigint, data bytea NOT NULL,
    written_at timestamptz NOT NULL DEFAULT clock_timestamp(),
    PRIMARY KEY (snapshot_id, position)
);
CREATE TABLE dropped (id text PRIMARY KEY);
ALTER TABLE log ALTER record SET STORAGE EXTERNAL;
ALTER TABLE answers ALTER answer SET STORAGE EXTERNAL;
ALTER TABLE chunks ALTER data SET STORAGE EXTERNAL;
"""


def set_up(database: Database) -> None:
    """Make the tables, or check their version. Many servers may do this at once."""
    with database.connection() as connection, connection.transaction():
        connection.execute(f"SELECT pg_advisory_xact_lock({_SETUP_LOCK})")
        tables = "SELECT 1 FROM pg_tables WHERE schemaname = 'dynforest' AND tablename = 'format'"
        if connection.execute(tables).fetchall():
            [(version,)] = connection.execute("SELECT version FROM dynforest.format")
            check_format_version(version, "the PostgreSQL store")
            return
        # An administrator may have made the schema for a role that cannot make one.
        if not connection.execute("SELECT FROM pg_namespace WHERE nspname = 'dynforest'").rowcount:
            connection.execute("CREATE SCHEMA dynforest")
        connection.execute(_TABLES, prepare=False)
