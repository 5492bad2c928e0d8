import pytest

from chart import Chart

ENGINES = {
    "1-worker": ("--workers", "1"),
    "4-workers": ("--workers", "4"),
    "4-threads": ("--workers", "4", "--threads"),
}


@pytest.fixture(params=ENGINES.values(), ids=ENGINES.keys())
def engine(request):
    """llcxd's flags. The outcome for each mobile must not depend on them."""
    return request.param


@pytest.fixture
def chart(tmp_path, engine):
    return Chart(tmp_path, *engine)
