from contextlib import closing

import pytest

from dynforest_server.store import open_store
from postgres import postgres, postgres_url  # noqa: F401


@pytest.fixture(params=["memory", "sqlite", "postgres"])
def store(request, tmp_path):
    location = {"memory": None, "sqlite": tmp_path / "data"}.get(request.param)
    if request.param == "postgres":
        location = request.getfixturevalue("postgres_url")
    with closing(open_store(location)) as store:
        store.join("127.0.0.1:1")
        yield store
