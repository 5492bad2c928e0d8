"""Includes point one way, down the table in docs/architecture.md."""

import re

from llcxd import ROOT

LAYERS = ["app bench", "node", "api", "drivers", "engine", "sndcp", "llc gb gtpu", "net", "fcs gea",
          "base"]


def depth(path):
    folder = path.removeprefix("lib/").split("/")[0]
    return next(index for index, names in enumerate(LAYERS) if folder in names.split())


def test_no_file_includes_one_from_a_layer_above():
    includes = [(str(path.relative_to(ROOT)), included)
                for folder in ("app", "bench", "drivers", "lib")
                for path in (ROOT / folder).rglob("*.[ch]")
                for included in re.findall(r'#include "(\w+/.*)"', path.read_text())]
    assert len(includes) > 500
    assert [pair for pair in includes if depth(pair[1]) < depth(pair[0])] == []
