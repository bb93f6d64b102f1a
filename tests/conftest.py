import matplotlib
import pytest
from hypothesis import settings
from threadpoolctl import threadpool_limits

from paper_repro.driver.search import failures

matplotlib.use("agg")
settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=20, database=None)
settings.load_profile("seeded")


def pytest_collection_modifyitems(items):
    """The pipeline's tests are one long chain, so they start first, and the others fill in."""
    items.sort(key=lambda item: item.path.name != "test_pipeline.py")


@pytest.fixture(autouse=True, scope="session")
def one_blas_thread():
    with threadpool_limits(1):
        yield


@pytest.fixture(autouse=True)
def no_waiting_between_attempts(monkeypatch):
    monkeypatch.setattr(failures, "PAUSE", 0)
