import io
import itertools
from types import SimpleNamespace

import pytest

import dynforest_server


@pytest.fixture
def engine():
    with dynforest_server.open() as client:
        yield client


@pytest.fixture
def read(engine):
    """Import text or bytes, and give back all that arrived. Unrooted edges have sorted ends."""
    names = (f"f{number}" for number in itertools.count())

    def read(data, **options):
        name = next(names)
        data = data.encode() if isinstance(data, str) else data
        summary = engine.import_file(name, io.BytesIO(data), **options)
        forest = engine.forest(name)
        order = tuple if forest.kind == "rooted" else sorted
        return SimpleNamespace(
            summary=summary,
            forest=forest,
            kind=forest.kind,
            nodes=set(forest.nodes()),
            edges=sorted((*order((u, v)), w) for u, v, w in forest.edges(all=True)),
            notes=" ".join(summary.notes),
        )

    return read
