"""The `dynforest` command."""

import sys


def main() -> None:
    try:
        from dynforest_server.cli.app import run

        run(sys.argv[1:])
    except KeyboardInterrupt:
        sys.exit(130)
