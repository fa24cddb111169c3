"""Run the real command line, and compare what it reads with the examples' text."""

import os
import signal
import subprocess
import sys
import time
from contextlib import contextmanager, suppress
from pathlib import Path

from rapidfuzz.distance import Levenshtein

EXAMPLES = Path(__file__).parents[1] / "examples"
PAGE = EXAMPLES / "scans" / "page5.jpg"
CURSIVE = EXAMPLES / "cursive"
CURSIVE_PAGE = CURSIVE / "scans" / "page5.jpg"  # with the same text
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


@contextmanager
def in_background(*arguments, env=None):
    """The running command, in a process group of its own as in a terminal."""
    command = [sys.executable, "-m", "ocrpipe", *map(str, arguments)]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "encoding": "utf-8"}
    # A shell's background job ignores Ctrl-C, and would pass that on.
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    started = subprocess.Popen(
        command, start_new_session=True, env=os.environ | (env or {}), **pipes
    )
    signal.signal(signal.SIGINT, before)
    with started as process:
        try:
            yield process
        finally:
            with suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)


def wait_until(condition, process, pause=0.02):
    deadline = time.monotonic() + 200
    while not condition():
        assert process.poll() is None, process.stderr.read()
        assert time.monotonic() < deadline
        time.sleep(pause)


def error_rate(reading, truth=PAGE_TEXT):
    return Levenshtein.distance(truth, reading.strip()) / len(truth)
