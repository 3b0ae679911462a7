"""The store that several servers share. Only this package imports psycopg."""

from dynforest_server.store.postgres.store import PostgresStore

__all__ = ["PostgresStore"]
