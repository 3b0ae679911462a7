import pytest

from dynforest_server.store import open_store


@pytest.fixture(params=["memory", "sqlite"])
def store(request, tmp_path):
    s = open_store(None if request.param == "memory" else tmp_path)
    yield s
    s.close()
