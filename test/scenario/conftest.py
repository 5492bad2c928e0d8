import pytest

from chart import Chart
from live import LiveChart, Node, has_ipv6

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


@pytest.fixture
def node(request, tmp_path_factory):
    """Not yet started. Its folder has a short name, since a socket's path is limited."""
    ipv6 = getattr(request, "param", None) == "ipv6"
    if ipv6 and not has_ipv6():
        pytest.skip("this host has no IPv6 loopback")
    with Node(tmp_path_factory.mktemp("node"), ipv6) as made:
        yield made


@pytest.fixture
def daemon(request, node):
    """A running llcxd, which has to end cleanly. Its parameter is the number of workers."""
    yield node.start("--workers", str(getattr(request, "param", 1)))
    node.stop()


@pytest.fixture
def live(daemon):
    return LiveChart(daemon, daemon.client())
