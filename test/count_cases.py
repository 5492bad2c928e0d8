"""Adds up the test cases in meson's logs. Meson itself counts a whole program as one test."""

import json
import re
import sys
from collections import Counter
from pathlib import Path

COLOUR = re.compile(r"\x1b\[[0-9;]*m")
CRITERION = re.compile(r"Synthesis: Tested: \d+ \| Passing: (\d+) \| Failing: (\d+)")
PYTEST = re.compile(r"^[= ]*(\d+ \w+(?:, \d+ \w+)*) in [\d.]+s", re.MULTILINE)
TAP = re.compile(r"^(ok|not ok)\b(.*)", re.MULTILINE)


def cases_in(output: str) -> Counter[str]:
    cases: Counter[str] = Counter()
    if criterion := CRITERION.search(output):
        cases.update(passed=int(criterion[1]), failed=int(criterion[2]))
    elif summaries := PYTEST.findall(output):
        for number, outcome in re.findall(r"(\d+) (\w+)", summaries[-1]):
            cases["failed" if outcome.startswith("error") else outcome] += int(number)
    else:
        for outcome, rest in TAP.findall(output):
            if "# SKIP" not in rest.upper():
                cases["passed" if outcome == "ok" else "failed"] += 1
    return cases


def cases_of(log: Path) -> Counter[str]:
    total: Counter[str] = Counter()
    for line in log.read_text().splitlines():
        test = json.loads(line)
        cases = cases_in(COLOUR.sub("", test.get("stdout", "") + test.get("stderr", "")))
        if test["result"] == "OK" and not cases:
            cases["passed"] = 1
        # A crash, a time-out or a leak at exit fails the program but none of its cases.
        if test["result"] not in ("OK", "SKIP") and not cases["failed"]:
            cases["failed"] = 1
        total += cases
    return total


def main(logs: list[str]) -> int:
    total: Counter[str] = Counter()
    for log in map(Path, logs):
        cases = cases_of(log) if log.exists() else Counter(failed=1)
        print(f"{log.parts[0]}/: passed {cases['passed']}, failed {cases['failed']}")
        total += cases
    print(f"{total['passed']} passed, {total['failed']} failed")
    return 0 if total["passed"] and not total["failed"] else 1


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
