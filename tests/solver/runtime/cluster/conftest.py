import pytest

from tests.solver.runtime.cluster.processes import running


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    """Two workers, which a test must leave alive."""
    pytest.importorskip("distributed", reason="needs the extra cluster")
    with running(tmp_path_factory.mktemp("cluster")) as processes:
        processes.add_workers(2)
        yield processes


@pytest.fixture
def bare(tmp_path):
    """A scheduler without workers, for a test to break."""
    pytest.importorskip("distributed", reason="needs the extra cluster")
    with running(tmp_path) as processes:
        yield processes
