"""`python -m dynforest_server` is the `dynforest` command."""

from dynforest_server.cli import main

main()
