"""Kill commands at random moments, and judge the archive that they leave. Tests use this too."""

import os
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import psutil
from PIL import Image

from ocrpipe.archive.folder import Archive
from ocrpipe.archive.verify import verify_archive

_PAGE = Path(__file__).parents[1] / "examples" / "scans" / "page5.jpg"


def make_scans(folder: Path, singles: int, book_pages: int = 4) -> int:
    """No two neighbours have the same text. Returns the number of pages."""
    (folder / "box").mkdir(parents=True)
    with Image.open(_PAGE) as page:
        parts = [page.crop((0, 0, page.width, 330 + 70 * n)) for n in range(7)]
    parts[0].save(folder / "book.tif", save_all=True, append_images=parts[1:book_pages])
    for number in range(singles):
        parts[number % 7].save(folder / "box" / f"{number}.png")
    return singles + book_pages


def records(archive: Path) -> dict[str, tuple[int, int]]:
    """What changes when a record is written again."""
    paths = (archive / "records").rglob("*.zarr.zip")
    statuses = {str(path.relative_to(archive)): path.stat() for path in paths}
    return {name: (status.st_ino, status.st_mtime_ns) for name, status in statuses.items()}


def texts(archive: Path) -> dict[str, bytes]:
    paths = (path for path in (archive / "text").rglob("*") if path.is_file())
    return {str(path.relative_to(archive)): path.read_bytes() for path in paths}


def differences(
    archive: Path, undisturbed: Path, finished: dict[str, tuple[int, int]]
) -> list[str]:
    """`finished` are the records that were there before the rerun."""
    now = records(archive)
    faults = {
        "the text differs": texts(archive) != texts(undisturbed),
        "pages are missing or doubled": now.keys() != records(undisturbed).keys(),
        "finished pages were read again": not finished.items() <= now.items(),
        "half-written files remain": any(archive.rglob("*.part")),
        "verify fails": bool(verify_archive(Archive.open(archive)).faults),
    }
    return [fault for fault, is_there in faults.items() if is_there]


def survivors(family: list[psutil.Process], seconds: float = 15) -> list[str]:
    """The command lines of those that still run after so long. They are then killed."""
    deadline = time.monotonic() + seconds
    while (alive := [each for each in family if _runs(each)]) and time.monotonic() < deadline:
        time.sleep(0.1)
    found = []
    for process in alive:
        with suppress(psutil.NoSuchProcess):
            found.append(" ".join(process.cmdline()))
            process.kill()
    return found


def kill_after(seconds: float, *arguments: object, records_in: Path | None = None) -> list[str]:
    """SIGKILL the command alone, not its children. Returns those that outlive it.

    With `records_in`, the seconds count from that archive's next record.
    """
    command = [sys.executable, "-m", "ocrpipe", *map(str, arguments)]
    process = psutil.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    if records_in:
        before, deadline = len(records(records_in)), time.monotonic() + 200
        while len(records(records_in)) == before and process.poll() is None:
            if time.monotonic() > deadline:
                process.kill()
                raise TimeoutError(f"{' '.join(command)} read nothing")
            time.sleep(0.05)
    with suppress(psutil.TimeoutExpired):
        process.wait(seconds)
        return []
    family = process.children(recursive=True)
    os.kill(process.pid, 9)
    process.wait()
    return survivors(family)


def _runs(process: psutil.Process) -> bool:
    with suppress(psutil.NoSuchProcess):
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    return False
