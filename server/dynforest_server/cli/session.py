"""The options that every command takes: where the forests are, and for whom the output is."""

import functools
import inspect
import sys
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

import typer

import dynforest
from dynforest_server.cli import output


def _connection(flag: str, metavar: str | None, text: str) -> Any:
    variable = "DYNFOREST_" + flag.split("/")[0][2:].upper().replace("-", "_")
    return typer.Option(
        flag, metavar=metavar, help=text, envvar=variable, rich_help_panel="Connection"
    )


Json = Annotated[bool, typer.Option("--json", help="Print JSON, for scripts.")]
Yes = Annotated[bool, typer.Option("--yes", "-y", help="Do not ask first, even on a terminal.")]


@dataclass
class Session:
    json: Json = False
    server: Annotated[
        str | None,
        _connection("--server", "HOST:PORT", "Or several, with commas. Default: 127.0.0.1:7420."),
    ] = None
    data: Annotated[
        Path | None, _connection("--data", "DIR", "Work on a data folder, without a server.")
    ] = None
    token: Annotated[str | None, _connection("--token", "TEXT", "A bearer token.")] = None
    timeout: Annotated[
        float | None, _connection("--timeout", "SECONDS", "For each call. Default: 60.")
    ] = None
    tls: Annotated[bool | None, _connection("--tls/--no-tls", None, "Connect with TLS.")] = None
    ca_file: Annotated[
        Path | None, _connection("--ca-file", "PEM", "Trust this authority. Implies --tls.")
    ] = None
    cert_file: Annotated[
        Path | None, _connection("--cert-file", "PEM", "A client certificate, for mutual TLS.")
    ] = None
    key_file: Annotated[Path | None, _connection("--key-file", "PEM", "Its private key.")] = None

    def __post_init__(self) -> None:
        self._client: dynforest.Client | None = None

    def connect(self, *, may_create: bool = False) -> dynforest.Client:
        if self._client is None:
            self._client = self._open(self.data, may_create) if self.data else self._dial()
        return self._client

    def _dial(self) -> dynforest.Client:
        return dynforest.connect(
            self.server,
            self.token,
            timeout=self.timeout,
            tls=self.tls,
            ca_file=self.ca_file,
            cert_file=self.cert_file,
            key_file=self.key_file,
        )

    def _open(self, folder: Path, may_create: bool) -> dynforest.Client:
        import dynforest_server

        if not may_create and not folder.is_dir():
            raise dynforest.ForestNotFoundError(f"there is no data folder {folder}")
        return dynforest_server.open(folder, timeout=self.timeout)

    def forest(self, name: str) -> dynforest.Forest:
        return self.connect().forest(name)

    def report(self, data: object, text: str) -> None:
        """Print `data` for a script, or a sentence for a person."""
        print(output.to_json(data) if self.json else output.printable(text))

    def close(self) -> None:
        if self._client is not None:
            self._client.close()


def _complete_name(incomplete: str) -> list[str]:
    with suppress(dynforest.ForestError), dynforest.connect(timeout=1, retry=False) as client:
        return [name for name in client.list_forests() if name.startswith(incomplete)]
    return []


Name = Annotated[
    str, typer.Argument(metavar="NAME", help="The forest.", autocompletion=_complete_name)
]
NewName = Annotated[str, typer.Argument(metavar="NAME", help="The new forest.")]


def confirm(question: str, yes: bool) -> None:
    if not yes and sys.stdin.isatty() and sys.stderr.isatty():
        typer.confirm(output.printable(question), abort=True, err=True)


def _choose_place(session: Session, context: typer.Context) -> None:
    """A flag wins over a variable. Of two variables, the server wins: it has the folder locked."""
    if session.server and session.data:
        sources = {name: context.get_parameter_source(name) for name in ("server", "data")}
        flags = {
            name for name, source in sources.items() if source and source.name == "COMMANDLINE"
        }
        if len(flags) == 2:
            raise dynforest.InvalidArgumentError("give --server or --data, not both")
        if "data" not in flags:
            session.data = None


def with_session(command: Callable[..., None]) -> Callable[..., None]:
    """Turn a first parameter called `session` into the options of `Session`."""
    own = list(inspect.signature(command).parameters.values())
    if not own or own[0].name != "session":
        return command
    shared = inspect.signature(Session).parameters

    @functools.wraps(command)
    def run(context: typer.Context, **given: Any) -> None:
        session = Session(**{name: given.pop(name) for name in shared})
        _choose_place(session, context)
        try:
            command(session, **given)
        finally:
            session.close()

    context = inspect.Parameter("context", inspect.Parameter.KEYWORD_ONLY, annotation=typer.Context)
    return with_parameters(run, [context, *own[1:], *shared.values()])


def with_parameters(
    function: Callable[..., None], parameters: list[inspect.Parameter]
) -> Callable[..., None]:
    """Give a function that takes keywords the signature from which Typer makes a command."""
    keywords = [parameter.replace(kind=inspect.Parameter.KEYWORD_ONLY) for parameter in parameters]
    function.__dict__["__signature__"] = inspect.Signature(keywords)
    function.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return function
