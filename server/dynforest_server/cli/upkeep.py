"""Commands about servers and data folders, rather than one forest."""

from pathlib import Path
from typing import Annotated

import typer

from dynforest import InvalidArgumentError
from dynforest_server.cli import output
from dynforest_server.cli.forests import counted
from dynforest_server.cli.session import Json, Session

EXIT_DAMAGED = 8

Folder = Annotated[
    Path | None,
    typer.Argument(metavar="DIR", help="A data folder that no server has open. Default: ./data."),
]
Data = Annotated[
    Path | None, typer.Option(metavar="DIR", envvar="DYNFOREST_DATA", help="The same as DIR.")
]


def servers(session: Session) -> None:
    """Show the live servers that share a store, and the forests that each one owns."""
    found = session.connect().list_servers()
    if session.json:
        output.print_json_list(found)
    else:
        output.print_table(
            ("id", "address", "forests"), ((s.id, s.address, s.forests) for s in found)
        )


def backup(
    session: Session,
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="A new or empty folder.")],
) -> None:
    """Copy all that a live server stores into a data folder."""
    session.connect().backup(folder)
    session.report(
        {"folder": str(folder)}, f"Backed up to {folder}; `dynforest check` verifies it."
    )


def _existing(folder: Path | None, data: Path | None) -> Path:
    chosen = folder or data or Path("data")
    if not chosen.is_dir():
        raise InvalidArgumentError(f"there is no data folder {chosen}")
    return chosen


def check(folder: Folder = None, data: Data = None, json: Json = False) -> None:
    """Verify every checksum of a data folder and load every forest, changing nothing."""
    from dynforest_server import maintenance

    report = maintenance.check(_existing(folder, data))
    if json:
        print(output.to_json({"ok": report.ok, **output.plain(report)}))
    else:
        for problem in report.problems:
            print(output.printable(f"database: {problem}"))
        for forest in report.forests:
            damaged = "damaged, but it loads" if forest.available else "damaged, and unavailable"
            state = damaged if forest.problems else "ok"
            print(output.printable(f"{forest.name}: revision {forest.revision}, {state}"))
            for problem in forest.problems:
                print(f"  {output.printable(problem)}")
        verdict = "no damage found" if report.ok else "damage found"
        print(f"{counted(len(report.forests), 'forest')} checked: {verdict}.")
    if not report.ok:
        raise typer.Exit(EXIT_DAMAGED)


def migrate(
    store: Annotated[
        str, typer.Option(metavar="URL", envvar="DYNFOREST_STORE", help="A postgresql:// URL.")
    ],
    folder: Folder = None,
    data: Data = None,
    json: Json = False,
) -> None:
    """Copy every forest of a data folder, with its history, into PostgreSQL."""
    from dynforest_server import maintenance

    names = maintenance.migrate(_existing(folder, data), store)
    text = f"Copied {counted(len(names), 'forest')}: {output.show(names)}"
    print(output.to_json({"forests": names}) if json else text)
