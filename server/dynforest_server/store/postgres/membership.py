"""Who is alive, and who owns what.

A server is alive while its lease, on the database's clock, is. A forest's row names its owner and
an epoch, which rises with every claim and every change of owner. Leases only decide when a forest
may be taken; what keeps a deposed owner out is the epoch, which each append checks.

The owner is chosen in the forest's row, by whichever server is asked first, so all servers agree
on it and a request is never passed back and forth.
"""

import logging
import threading
import uuid
from datetime import timedelta

from dynforest.errors import ForestError, ForestNotFoundError, UnavailableError
from dynforest_server.store.base import NotOwnerError, ServerRow
from dynforest_server.store.postgres.database import Database

logger = logging.getLogger(__name__)

_RENEWALS_PER_LEASE = 5
_SESSION_PREFIX = "dynforest server "
_LOAD = "(SELECT count(*) FROM forests WHERE owner = live_servers.id)"
_IS_PUNCTUAL = "renewed_at + lease / 2 > clock_timestamp()"

_RENEW = """
INSERT INTO servers (id, address, lease) VALUES (?, ?, ?)
ON CONFLICT (id) DO UPDATE SET renewed_at = clock_timestamp()
"""

_FIND_OWNER = """
SELECT epoch, live_servers.id, address
FROM forests LEFT JOIN live_servers ON live_servers.id = owner WHERE forests.id = ?
"""

_CHOOSE_OWNER = f"""
SELECT id, address FROM live_servers ORDER BY {_IS_PUNCTUAL} DESC, {_LOAD}, id = ? DESC, id LIMIT 1
"""

_SET_OWNER = """
UPDATE forests SET owner = ?, epoch = epoch + 1 WHERE id = ? AND epoch = ? RETURNING epoch
"""

# A server that froze inside a transaction would hold its row locks for as long as it sleeps.
_END_DEAD_TRANSACTIONS = f"""
SELECT pg_terminate_backend(pid) FROM pg_stat_activity
WHERE datname = current_database() AND usename = current_user AND xact_start IS NOT NULL
AND starts_with(application_name, '{_SESSION_PREFIX}')
AND application_name NOT IN (SELECT '{_SESSION_PREFIX}' || id FROM live_servers)
"""

_FORGET_DEAD_SERVERS = """
DELETE FROM servers WHERE id IN (
    SELECT id FROM servers WHERE greatest(renewed_at, pg_postmaster_start_time()) + lease < now()
    FOR UPDATE SKIP LOCKED
)
"""

# A move narrows a gap of two or more, so moves come to an end. A server gets none before it has
# lasted a lease, which spares the forests a server that keeps crashing.
_FIND_UNDERUSED_SERVER = f"""
SELECT id FROM live_servers WHERE {_IS_PUNCTUAL} AND joined_at + lease < clock_timestamp()
AND {_LOAD} + 2 <= (SELECT count(*) FROM forests WHERE owner = ?) ORDER BY {_LOAD}, random() LIMIT 1
"""

_FIND_SMALLEST_FOREST = """
SELECT id, epoch FROM forests WHERE owner = ?
ORDER BY (SELECT max(size_bytes) FROM snapshots WHERE forest_id = forests.id), id LIMIT 1
"""


class Membership:
    def __init__(self, url: str, database: Database, lease_seconds: float) -> None:
        self._id = uuid.uuid4().hex[:12]
        self._lease = timedelta(seconds=lease_seconds)
        self._database = database
        # Its own connection, so that a busy pool cannot cost the lease.
        self._heartbeat = Database(url, max_connections=1)
        self._leaving = threading.Event()
        self._thread: threading.Thread | None = None

    def join(self, address: str) -> None:
        for database in (self._database, self._heartbeat):
            database.rename(_SESSION_PREFIX + self._id)
        self._heartbeat.run(_RENEW, self._id, address, self._lease)
        # Whoever had this address is gone, and there is no need to wait for its lease.
        self._heartbeat.run("DELETE FROM servers WHERE address = ? AND id <> ?", address, self._id)
        self._thread = threading.Thread(
            target=self._keep_alive, args=(address,), name="dynforest-lease", daemon=True
        )
        self._thread.start()

    def leave(self) -> None:
        thread, self._thread = self._thread, None
        if thread is None:
            return
        self._leaving.set()
        thread.join(self._lease.total_seconds())
        try:
            self._database.run("DELETE FROM servers WHERE id = ?", self._id)
        except ForestError as error:
            logger.warning("the forests are handed over when the lease ends: %s", error)
        self._heartbeat.close()

    def _keep_alive(self, address: str) -> None:
        failing = False
        while not self._leaving.wait(self._lease.total_seconds() / _RENEWALS_PER_LEASE):
            try:
                self._heartbeat.run(_RENEW, self._id, address, self._lease)
                self._heartbeat.run(_END_DEAD_TRANSACTIONS)
                self._heartbeat.run(_FORGET_DEAD_SERVERS)
                self._give_one_away()
            except ForestError as error:
                if not failing:
                    logger.warning("cannot renew the lease: %s", error)
                failing = True
            else:
                if failing:
                    logger.info("the lease is renewed again")
                failing = False

    def _give_one_away(self) -> None:
        for (server_id,) in self._heartbeat.run(_FIND_UNDERUSED_SERVER, self._id):
            for forest_id, epoch in self._heartbeat.run(_FIND_SMALLEST_FOREST, self._id):
                self._heartbeat.run(_SET_OWNER, server_id, forest_id, epoch)

    def claim(self, forest_id: str) -> int:
        run = self._database.run
        while found := run(_FIND_OWNER, forest_id):
            [(epoch, owner, address)] = found
            if owner not in (None, self._id):
                raise NotOwnerError(address)
            if owner is None:
                if not (chosen := run(_CHOOSE_OWNER, self._id)):
                    raise UnavailableError("no server holds a lease at the moment")
                [(owner, address)] = chosen
            # No row comes back if another claim was quicker. Then look again.
            for (new_epoch,) in run(_SET_OWNER, owner, forest_id, epoch):
                if owner != self._id:
                    raise NotOwnerError(address)
                return int(new_epoch)
        raise ForestNotFoundError("the forest has been dropped")

    def release(self, forest_id: str, epoch: int) -> None:
        self._database.run(_SET_OWNER, None, forest_id, epoch)

    def list_servers(self) -> list[ServerRow]:
        rows = self._database.run(
            "SELECT id, address, array(SELECT name FROM forests WHERE owner = live_servers.id)"
            " FROM live_servers ORDER BY address, id"
        )
        return [ServerRow(server_id, address, sorted(names)) for server_id, address, names in rows]
