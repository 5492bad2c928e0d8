"""Wireshark's opinion of what llcxd sent."""

import shutil
import subprocess
from pathlib import Path

import pytest


def shown(capture: Path, display_filter: str, field: str = "frame.number") -> list[str]:
    if not shutil.which("tshark"):
        pytest.skip("tshark is not installed")
    return subprocess.run(
        ["tshark", "-r", capture, "-d", "udp.port==23000,gprs-ns",
         "-o", "fr.encap:GPRS Network Service", "-Y", display_filter, "-T", "fields", "-e", field,
         "-E", "occurrence=f"],
        capture_output=True, text=True, check=True).stdout.split()
