"""tshark's reading of our frames, and the map in docs/conformance.md."""

import re
import shutil
import subprocess

import pytest

from chart_file import FILES, Performance
from llcxd import ROOT

# The frames of frames.chart. tshark 4.0 shows every I frame's A bit as 0, so that is left out.
MEANT = [
    "sapib=7 cr=1 nu=0 e=0 pm=1",
    "sapib=5 cr=1 ucom=11 pf=1 xidtype=3,5,9,11 xidbyte=1,44,1,144,7",
    "sapib=9 cr=0 ucom=11 pf=1 xidtype=4 xidbyte=9",
    "sapib=3 cr=1 ucom=7 pf=1",
    "cr=0 s1s2=0 nr=1 as=0",
    "cr=0 s1s2=1 nr=1 as=0",
    "cr=0 s1s2=3 nr=1 as=0 sackrbits=160",
    "cr=1 sacksfb=3 sackns=0 sacknr=1 sackrbits=160",
    "cr=1 s1s2=3 nr=1 as=1 sackrbits=160",
    "cr=0 ucom=8 frmrrfcf=62464,0,0 frmrvs=1 frmrvr=1 frmrcr=0 frmrw4=1 frmrw3=1 frmrw2=0 frmrw1=1",
    "cr=1 ucom=7 pf=1",
    "cr=0 ucom=6 pf=1",
    "cr=1 sacksfb=0 sackns=0 sacknr=0",
    "cr=1 sacksfb=0 sackns=1 sacknr=0",
    "cr=1 ucom=4 pf=1",
    "sapib=11 cr=0 ucom=1 pf=1",
    "sapib=2 cr=1 romrl=0 tompd=2 tomdata=170",
    "sapib=3 cr=1 nu=0 e=0 pm=0",
    "sapib=1 cr=1 ucom=11 xidtype=12,1",
]
CLAUSES = ("5.1 5.2 5.3 5.4 5.5 5.6 5.7 5.8 6.1 6.2 6.3 6.4.1.1 6.4.1.2 6.4.1.3 6.4.1.4 6.4.1.5 "
           "6.4.1.6 6.4.2 6.4.3 7.1 7.2.1.1 7.2.1.2 7.2.1.3 7.2.1.4 7.2.1.5 7.2.1.6 7.2.1.7 "
           "7.2.1.8 7.2.1.9 7.2.2.1 7.2.2.2 7.2.2.3 7.2.2.4 7.2.2.5 7.2.2.6 7.2.2.7 7.2.3 7.2.4 "
           "7.2.5 8.1 8.2 8.3 8.4 8.5.1 8.5.2 8.5.3 8.5.3.1 8.5.3.2 8.5.3.3 8.5.3.4 8.5.4 8.5.5.1 "
           "8.5.5.2 8.5.6 8.6.1 8.6.2 8.6.3 8.6.4 8.6.5 8.6.6 8.7 8.8.1 8.8.2 8.8.3 8.8.4 8.9")


def tshark(capture, *options):
    return subprocess.run(["tshark", "-r", capture, "-d", "udp.port==23000,gprs-ns",
                           "-Y", "llcgprs", "--disable-protocol", "sndcp", *options],
                          capture_output=True, text=True, check=True).stdout


def numbers(text):
    return [int({"True": "1", "False": "0"}.get(word, word), 0) for word in text.split(",")]


@pytest.mark.skipif(not shutil.which("tshark"), reason="needs tshark")
def test_tshark_reads_each_frame_type_as_meant(tmp_path):
    output = Performance(FILES["frames"], tmp_path).output
    meant = [dict(word.split("=") for word in line.split()) for line in MEANT]
    names = sorted({name for frame in meant for name in frame})
    rows = tshark(output, "-T", "fields", *(f"-ellcgprs.{name}" for name in names)).splitlines()

    for row, frame in zip(rows, meant, strict=True):
        read = dict(zip(names, row.split("\t")))
        assert ({name: numbers(read[name]) for name in frame}
                == {name: numbers(value) for name, value in frame.items()})
    assert len(re.findall(r"FCS: \w+ \(correct", tshark(output, "-V"))) == len(meant)


def test_the_map_covers_every_clause_with_tests_that_exist():
    sources = "\n".join(path.read_text() for path in (ROOT / "test").rglob("*")
                        if path.suffix in (".py", ".c", ".chart"))
    tests = set(re.findall(r"^(?:== |def test_|Test\(\w+,\s+)(\w+)", sources, re.M))
    table = (ROOT / "docs/conformance.md").read_text().split("## Clauses")[1].split("\n## ")[0]
    rows = [line.split("|") for line in table.splitlines() if "`" in line and line[0] == "|"]
    mapped = {word for row in rows for word in re.split("[, ]", row[1])}

    assert set(CLAUSES.split()) - mapped == set()
    assert {name for row in rows for name in re.findall("`(.*?)`", row[2])} - tests == set()
