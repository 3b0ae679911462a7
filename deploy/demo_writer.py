"""Keeps a small forest changing, so that the dashboard has something to show."""

import random
import signal
import threading
from contextlib import suppress

import dynforest

NODES = [f"{site}-{number}" for site in ("north", "east", "south", "west") for number in range(15)]
TREES = 4
PAUSE_SECONDS = 1.5


def step(forest: dynforest.Forest) -> None:
    """Cut an edge or join two trees, whichever leads towards `TREES` trees."""
    if forest.info().num_components <= TREES:
        u, v, _ = random.choice(list(forest.edges()))
        forest.cut(u, v)
        return
    u = random.choice(NODES)
    inside = set(forest.component(u))
    if outside := [node for node in NODES if node not in inside]:
        forest.link(u, random.choice(outside), random.randint(1, 9))


def main() -> None:
    stopping = threading.Event()
    for number in (signal.SIGTERM, signal.SIGINT):
        signal.signal(number, lambda *_: stopping.set())
    with dynforest.connect() as client:
        forest = client.create_forest("live", labels=True, exist_ok=True)
        with forest.batch(atomic=False) as batch:
            for count, node in enumerate(NODES[1:], 1):
                batch.link(random.choice(NODES[:count][-6:]), node, random.randint(1, 9))
        while not stopping.wait(PAUSE_SECONDS):
            # Somebody at the dashboard may have been quicker.
            with suppress(dynforest.CycleError, dynforest.EdgeNotFoundError):
                step(forest)


if __name__ == "__main__":
    main()
