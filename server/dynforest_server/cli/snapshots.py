"""`dynforest snapshot ...` and `dynforest fork`."""

from pathlib import Path
from typing import Annotated

import typer

from dynforest_server.cli import output
from dynforest_server.cli.forests import describe
from dynforest_server.cli.session import Name, NewName, Session, Yes, confirm

Snapshot = Annotated[str, typer.Argument(metavar="SNAPSHOT", help="The snapshot's name.")]
FromSnapshot = Annotated[
    str | None, typer.Option(metavar="NAME", help="This named snapshot, not the present state.")
]
SnapshotFile = Annotated[Path, typer.Argument(metavar="FILE", help="A portable snapshot file.")]


def create(session: Session, name: Name, snapshot: Snapshot) -> None:
    """Keep the present state under a name."""
    made = session.forest(name).create_snapshot(snapshot)
    session.report(made, f"Kept revision {made.revision} of {name} as {snapshot}.")


def list_snapshots(session: Session, name: Name) -> None:
    """List the named snapshots, oldest first."""
    forest = session.forest(name)
    found = forest.list_snapshots()
    if session.json:
        output.print_json_list(found)
        return
    rows = ((s.name, s.revision, s.created_at, output.size(s.size_bytes)) for s in found)
    output.print_table(("name", "revision", "created", "size"), rows)
    output.note(f"any revision from {forest.oldest_revision()} on can be forked or watched from")


def restore(session: Session, name: Name, snapshot: Snapshot, yes: Yes = False) -> None:
    """Make a snapshot's state the forest's next revision."""
    forest = session.forest(name)
    confirm(f"Replace the present state of {name} by {snapshot}?", yes)
    revision = forest.restore_snapshot(snapshot)
    session.report({"revision": revision}, f"Restored {snapshot} as revision {revision} of {name}.")


def delete(session: Session, name: Name, snapshot: Snapshot, yes: Yes = False) -> None:
    """Delete a named snapshot."""
    forest = session.forest(name)
    confirm(f"Delete the snapshot {snapshot} of {name}?", yes)
    forest.delete_snapshot(snapshot)
    session.report({"deleted": snapshot}, f"Deleted the snapshot {snapshot} of {name}.")


def download(
    session: Session, name: Name, file: SnapshotFile, snapshot: FromSnapshot = None
) -> None:
    """Write the present state, or a named snapshot, to a file that any server can take."""
    session.forest(name).download_snapshot(file, snapshot)
    size = file.stat().st_size
    session.report({"file": str(file), "bytes": size}, f"Wrote {file} ({output.size(size)}).")


def upload(session: Session, name: NewName, file: SnapshotFile) -> None:
    """Make a new forest from a downloaded file."""
    info = session.connect(may_create=True).upload_snapshot(name, file).info()
    session.report(info, f"Uploaded {name}: {describe(info)}")


def fork(
    session: Session,
    name: Name,
    new_name: Annotated[str, typer.Argument(metavar="NEW_NAME", help="The copy.")],
    snapshot: FromSnapshot = None,
    revision: Annotated[
        int | None, typer.Option(min=0, metavar="N", help="This past revision.")
    ] = None,
) -> None:
    """Copy a present or past state into a new forest."""
    info = session.forest(name).fork(new_name, snapshot=snapshot, revision=revision).info()
    session.report(info, f"Forked {name} as {new_name}: {describe(info)}")
