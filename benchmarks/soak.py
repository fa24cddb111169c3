"""Kill `ingest` and `serve` at random moments. Exits with 1 if one rerun does not mend it all.

Half the kills fall while pages are being read, and half at any time from the command's start.
"""

import random
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from benchmarks.harness import run_ocrpipe
from benchmarks.kills import differences, kill_after, make_scans, records, texts

_ROUNDS = 20
_START_SECONDS, _READING_SECONDS = 20, 2.5


def serve_until_done(command: list[object], archive: Path, undisturbed: Path) -> None:
    with subprocess.Popen(
        [sys.executable, "-m", "ocrpipe", *map(str, command)],
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
    ) as process:
        assert process.stdout
        process.stdout.readline()  # its addresses
        deadline = time.monotonic() + 120
        while time.monotonic() < deadline and (
            texts(archive) != texts(undisturbed) or (archive / "writer.json").exists()
        ):
            time.sleep(0.5)
        process.terminate()


def main() -> int:
    chance, failed = random.Random(0), 0
    with tempfile.TemporaryDirectory() as folder:
        scans, undisturbed = Path(folder, "scans"), Path(folder, "undisturbed")
        pages = make_scans(scans, 40)
        run_ocrpipe("ingest", scans, "--out", undisturbed, "--no-prefect")
        for number in range(_ROUNDS):
            archive, is_serve = Path(folder, str(number)), number % 4 > 1
            serve = ["serve", "--every", 5, "--port", 0, "--inbox"]
            command = [*(serve if is_serve else ["ingest"]), scans, "--out", archive]
            seconds = chance.uniform(0, _READING_SECONDS if number % 2 else _START_SECONDS)
            left = kill_after(seconds, *command, records_in=archive if number % 2 else None)
            finished = records(archive)
            serve_until_done(command, archive, undisturbed) if is_serve else run_ocrpipe(*command)
            faults = differences(archive, undisturbed, finished) + left
            failed += bool(faults)
            verification = "; ".join(faults) or "mended"
            print(
                f"{command[0]} killed at {len(finished)} of {pages} pages: {verification}",
                flush=True,
            )
    print(f"{_ROUNDS - failed} of {_ROUNDS} rounds were mended by one rerun.")
    return int(failed > 0)


if __name__ == "__main__":
    sys.exit(main())
