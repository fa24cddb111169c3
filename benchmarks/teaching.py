"""Type a manuscript's lines into the dashboard's API, teach, and compare with `ocrpipe train`.

Exits with 1 if teaching is more than two points of CER behind.
"""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

import httpx
import numpy as np

from benchmarks.books import TRAINED
from benchmarks.harness import character_error_rate, require_data, run_ocrpipe
from ocrpipe.groundtruth.transcriptions import Truth, find_truth

_MOST_BEHIND = 2.0


def type_page(client: httpx.Client, truth: Truth) -> None:
    """Each transcribed line goes to the dashboard's line that lies nearest, as a typist's would."""
    page = client.get("/api/page", params={"name": truth.image.name}).raise_for_status().json()
    size, typed = np.array([page["width"], page["height"]]), {}
    for line in truth.lines:
        assert line.outline is not None
        low, high = line.outline.min(axis=0) * size, line.outline.max(axis=0) * size
        middle = (low + high) / 2
        for index, shown in enumerate(page["lines"]):
            top, bottom = np.split(np.array(shown["outline"]), 2)
            above, below = (np.interp(middle[0], *side.T) for side in (top, bottom[::-1]))
            if top[0, 0] < middle[0] < top[-1, 0] and above < middle[1] < below:
                typed.setdefault(index, []).append((low[0], line.text))
                break
    for index, parts in sorted(typed.items()):
        seen = {key: page["lines"][index][key] for key in ("line", "version")}
        text = " ".join(part for _, part in sorted(parts))
        client.put("/api/line", json={"name": page["name"], "text": text} | seen).raise_for_status()


def press(client: httpx.Client, button: str, **body: object) -> dict:
    client.post(f"/api/{button}", json=body).raise_for_status()
    while (state := client.get("/api/teach").json())[button]["state"] == "running":
        time.sleep(1)
    if state[button]["state"] != "done":
        sys.exit(state[button]["message"])
    return state


def main() -> int:
    require_data()
    book = next(each for each in TRAINED if each.corpus == "hours-textura")
    typed = book.folder.with_name("train")
    with tempfile.TemporaryDirectory() as folder:
        out, model = Path(folder, "archive"), Path(folder, "trained.model")
        run_ocrpipe("ingest", typed, book.folder, "--out", out, "--model", "latin", "--no-prefect")
        command = [sys.executable, "-m", "ocrpipe", "dashboard", str(out), "--port", "0"]
        with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
            try:
                assert server.stdout
                client = httpx.Client(base_url=server.stdout.readline().split()[1], timeout=60)
                before = character_error_rate(book.folder, out / "text")
                for truth in find_truth([typed]).truths:
                    type_page(client, truth)
                print(press(client, "teach")["teach"]["message"])
                press(client, "reread", lesson=1)
            finally:
                server.terminate()
        taught = character_error_rate(book.folder, out / "text")
        run_ocrpipe("train", typed, "--out", model, "--no-prefect")
        trained = book.ingest(Path(folder, "trained"), "--model", model)
    print(f"CER on test/: {before}% with latin, {taught}% when taught, {trained}% when trained.")
    return int(taught > trained + _MOST_BEHIND)


if __name__ == "__main__":
    sys.exit(main())
