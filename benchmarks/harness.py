"""Find the evaluation data, and run commands under a clock and a memory gauge."""

import os
import re
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import psutil

DATA = Path(os.environ.get("OCRPIPE_DATA") or Path(__file__).resolve().parents[2] / "shared")


@dataclass(frozen=True)
class Run:
    output: str
    seconds: float
    megabytes: float  # the peak of the resident memory of all its processes together
    largest_child_megabytes: float


def require_data() -> None:
    if not (DATA / "corpora").is_dir():
        sys.exit(f"{DATA}: the evaluation data is not here. Set OCRPIPE_DATA to its folder.")


def run_ocrpipe(*arguments: object) -> Run:
    command = [sys.executable, "-m", "ocrpipe", *map(str, arguments)]
    with tempfile.TemporaryFile("w+") as output, tempfile.TemporaryFile("w+") as messages:
        started, peak, child = time.monotonic(), 0, 0
        process = psutil.Popen(command, stdout=output, stderr=messages)
        while process.poll() is None:
            with suppress(psutil.Error):  # a process may end while it is being measured
                family = [process, *process.children(recursive=True)]
                sizes = [member.memory_info().rss for member in family]
                peak, child = max(peak, sum(sizes)), max([child, *sizes[1:]])
            time.sleep(0.1)
        seconds = time.monotonic() - started
        output.seek(0)
        messages.seek(0)
        if process.returncode:
            sys.exit(f"{' '.join(command)} failed:\n{messages.read()}")
        return Run(output.read(), seconds, peak / 1e6, child / 1e6)


def character_error_rate(truth: Path, text: Path) -> float:
    """In percent, by the scorer that comes with the data."""
    command = [sys.executable, DATA / "tools" / "score.py", truth, text]
    report = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    return float(re.findall(r"CER ([\d.]+)%", report)[0])
