"""Find the evaluation data, and run commands under a clock and a memory gauge."""

import math
import os
import re
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import psutil

DATA = Path(os.environ.get("OCRPIPE_DATA") or Path(__file__).resolve().parents[2] / "shared")


@dataclass(frozen=True)
class Run:
    output: str
    seconds: float
    megabytes: float  # the peak of the resident memory of all its processes together
    largest_child_megabytes: float
    own_megabytes: float  # of the driver, which holds a local cluster's scheduler
    own_cpu_seconds: float


class Figure(NamedTuple):
    what: str
    value: float
    least: float | None = None
    most: float | None = None
    spread: str = ""

    @property
    def is_met(self) -> bool:
        return (self.least or 0) <= self.value <= (self.most or math.inf)

    def __str__(self) -> str:
        target = (
            f"at least {self.least}" if self.least else f"at most {self.most}" * bool(self.most)
        )
        value = f"{self.value:.3g}" if self.value < 1000 else f"{self.value:,.0f}"
        return (
            f"| {self.what} | {value}{self.spread}{'' if self.is_met else ', missed'} | {target} |"
        )


def median_of(
    what: str, values: list[float], least: float | None = None, most: float | None = None
) -> Figure:
    spread = f" ({min(values):.3g} to {max(values):.3g})"
    return Figure(what, statistics.median(values), least, most, spread)


def report(*parts: Callable[[Path], Iterable[Figure]]) -> int:
    """Run the parts that the command line names, or else all. Returns the exit status."""
    by_name = {part.__name__: part for part in parts}
    if not set(names := sys.argv[1:] or list(by_name)) <= set(by_name):
        sys.exit(f"The parts are {', '.join(by_name)}.")
    print("| Measure | Figure | Target |\n|---|---|---|")
    missed = False
    for name in names:
        with tempfile.TemporaryDirectory() as scratch:
            for figure in by_name[name](Path(scratch)):
                print(figure, flush=True)
                missed |= not figure.is_met
    return int(missed)


def require_data() -> None:
    if not (DATA / "corpora").is_dir():
        sys.exit(f"{DATA}: the evaluation data is not here. Set OCRPIPE_DATA to its folder.")


def run_ocrpipe(*arguments: object) -> Run:
    command = [sys.executable, "-m", "ocrpipe", *map(str, arguments)]
    with tempfile.TemporaryFile("w+") as output, tempfile.TemporaryFile("w+") as messages:
        started, peak, child, own, cpu = time.monotonic(), 0, 0, 0, 0.0
        process = psutil.Popen(command, stdout=output, stderr=messages)
        while process.poll() is None:
            with suppress(psutil.Error):  # a process may end while it is being measured
                family = [process, *process.children(recursive=True)]
                peak = max(peak, sum(member.memory_info().rss for member in family))
                own = max(own, _peak_bytes(process))
                child = max([child, *map(_peak_bytes, family[1:])])
                cpu = sum(process.cpu_times()[:2])
            with suppress(psutil.TimeoutExpired):
                process.wait(0.25)
        seconds = time.monotonic() - started
        output.seek(0)
        messages.seek(0)
        if process.returncode:
            sys.exit(f"{' '.join(command)} failed:\n{messages.read()}")
        return Run(output.read(), seconds, peak / 1e6, child / 1e6, own / 1e6, cpu)


def _peak_bytes(process: psutil.Process) -> int:
    """Linux remembers a peak that falls between two looks."""
    with suppress(OSError, IndexError):
        status = Path(f"/proc/{process.pid}/status").read_text()
        return 1024 * int(re.findall(r"VmHWM:\s*(\d+)", status)[0])
    return int(process.memory_info().rss)


def character_error_rate(truth: Path, text: Path, any_order: bool = False) -> float:
    """In percent, by the scorer that comes with the data."""
    report = run_scorer("score.py", truth, text, *["--any-order"] * any_order)
    return float(re.findall(r"CER ([\d.]+)%", report)[0])


def run_scorer(name: str, *arguments: object) -> str:
    command = [sys.executable, DATA / "tools" / name, *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, check=True).stdout
