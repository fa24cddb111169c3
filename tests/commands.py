"""Run the real command line, and compare what it reads with the examples' text."""

import os
import subprocess
import sys
from pathlib import Path

from rapidfuzz.distance import Levenshtein

EXAMPLES = Path(__file__).parents[1] / "examples"
PAGE = EXAMPLES / "scans" / "page5.jpg"
PAGE_TEXT = PAGE.with_suffix(".gt.txt").read_text().strip()


def ocrpipe(*arguments, status=0, env=None):
    result = subprocess.run(
        [sys.executable, "-m", "ocrpipe", *map(str, arguments)],
        capture_output=True,
        encoding="utf-8",
        env=os.environ | (env or {}),
        timeout=400,
    )
    assert "Traceback" not in result.stderr, result.stderr
    assert result.returncode == status, result.stderr
    return result


def error_rate(reading, truth=PAGE_TEXT):
    return Levenshtein.distance(truth, reading.strip()) / len(truth)
