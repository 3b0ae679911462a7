import pytest

from cluster.harness import Cluster
from postgres import postgres, postgres_url  # noqa: F401


@pytest.fixture
def start_cluster(tmp_path, postgres_url):  # noqa: F811
    clusters = []

    def start(*arguments, **options):
        clusters.append(Cluster(tmp_path, postgres_url, *arguments, **options))
        return clusters[-1].start()

    yield start
    for cluster in clusters:
        cluster.close()
