"""The message charts of charts/, which follow TS 44.064 clause by clause."""

from functools import cache

import pytest

from chart_file import FILES, Performance, read
from wire import WireError

CHARTS = [(name, title) for name, text in FILES.items() for title in read(text)[1]]


@pytest.fixture(scope="module")
def perform(tmp_path_factory):
    return cache(
        lambda name: Performance(FILES[name], tmp_path_factory.mktemp(name), "--workers", "4"))


@pytest.mark.parametrize("name, title", CHARTS)
def test_chart(perform, name, title):
    perform(name).check(title)


@pytest.mark.parametrize("line, wrong", [
    ("< 03 f6", "< 03 f1"), ("< 03 f6", ""), ("< 03 f6", "< 03 f6\n< 03 f6"),
    ("n201_u=500", "n201_u=501"), ("! ll-establish-ind n201_u=500", ""),
    ("wait 5", "wait 4"), ("wait 5", "wait 6"), ("llc_u_rx", "llc_i_rx"),
])
def test_a_wrong_chart_fails(tmp_path, line, wrong):
    text = ("== it\n> 03 f7\n< 03 f6\n! ll-establish-ind n201_u=500\ncount llc_u_rx\n"
            "@ ll-release\n< DISC\nwait 5\n< DISC\n")
    Performance(text, tmp_path).check("it")
    with pytest.raises(WireError):
        Performance(text.replace(line, wrong), tmp_path).check("it")
