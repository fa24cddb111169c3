import json
import shutil
import sys

import numpy as np
import pytest
from lxml import html
from PIL import Image

from ocrpipe import read_page
from ocrpipe.cli import main
from tests.commands import EXAMPLES, PAGE, PAGE_TEXT, error_rate, ocrpipe


def test_read_prints_the_text_and_draws_the_boxes(model_path, model, tmp_path):
    result = ocrpipe("read", PAGE, "--model", model_path, "--overlay", tmp_path / "overlay.png")
    assert error_rate(result.stdout) < 0.01
    assert result.stderr == ""
    left, top, _, _ = read_page(PAGE, model).glyphs[1].box
    with Image.open(tmp_path / "overlay.png") as overlay:
        assert overlay.size == (1100, 820)
        assert np.argmax(overlay.getpixel((left, top))) == 1


def test_evaluate_counts_errors_and_shows_each_line(model_path, tmp_path):
    shutil.copy(PAGE, tmp_path / "page.jpg")
    (tmp_path / "page.gt.txt").write_text(PAGE_TEXT.replace("w", "W"))
    report = tmp_path / "report.html"
    result = ocrpipe("evaluate", tmp_path, "--model", model_path, "--report", report, "--json")

    figures, slips = json.loads(result.stdout), PAGE_TEXT.count("w")
    assert figures["cer"] == pytest.approx(slips / len(PAGE_TEXT), abs=0.005)
    assert figures["wer"] > 4 * figures["cer"]
    assert figures["confusions"][0] == {"truth": "W", "reading": "w", "count": slips}
    lines = html.parse(report).findall(".//figure")
    assert len(lines) == 13
    assert lines[0][0].get("src").startswith("data:image/jpeg;base64,/9j/")
    assert "on a Wet morning" in lines[0].find_class("truth")[0].text_content()
    assert "on a wet morning" in lines[0].find_class("reading")[0].text_content()


@pytest.mark.parametrize(
    ("command", "status", "message"),
    [
        ("ingest {page} --out {new} --model {model} --worker 2", 2, "--workers"),
        ("ingest {page} --out {new} --model {model} --workers 0", 2, "--workers"),
        ("ingest {page} --out {new} --model {model} --layout column", 2, "--layout"),
        ("ingest {page} --out {new} --model {model} --workers 1 --scheduler x", 2, "only one"),
        ("ingest {page} --out {new} --model nowhere", 2, "nowhere: cannot open the model"),
        ("ingest {page} --out {new} --model {page}", 2, "damaged, or not a model"),
        ("ingest nowhere --out {new} --model {model}", 2, "nowhere: no such file"),
        ("ingest {page} --out {page} --model {model}", 2, "another --out"),
        ("ingest {page} --out {new} --formats alto,docx", 2, "'docx' is not a format"),
        ("ingest {page} --out {new} --limit pixels=5", 2, "no such limit. Use megapixels"),
        ("ingest {page} --out {new} --limit pages=nan", 2, "a number above 0"),
        ("read {page} --limit megapixels=0.5", 1, "over the limit of 0.5"),
        ("train {truth} --out {new} --encoding runic", 2, "no such encoding"),
        ("status {new}", 2, "not an archive"),
        ("search {new} word", 2, "not an archive"),
        ("export {new} --formats pdf", 2, "not an archive"),
        ("read nowhere --model {model}", 2, "nowhere: no such file"),
        ("read {model} --model {model}", 1, "not a readable image"),
        ("read {page} --model {model} --overlay {page}", 2, "one of the inputs"),
        ("train nowhere --out {new}", 2, "nowhere: no such file"),
        ("train {truth} --out {truth}", 2, "it is a folder"),
        ("train --out {new}", 2, "nothing to learn from"),
        ("train {truth} --out {new} --from tamil", 2, "reads Tamil script, and this text is Latin"),
        ("train {truth} --out {new} --from nowhere", 2, "nowhere: cannot open the model"),
        ("train --font {page} --out {new}", 2, "--font and --text go together"),
        ("train --font {page} --text {story} --out {new}", 2, "not a font"),
        ("train --font {page} --text nowhere --out {new}", 2, "nowhere: No such file"),
        ("evaluate {page} --model {model}", 2, "no image has a transcription"),
        ("transcribe", 2, "No such command"),
    ],
)
def test_a_mistake_gets_one_line_and_starts_nothing(
    command, status, message, model_path, tmp_path, monkeypatch, capsys
):
    paths = {
        "page": shutil.copy(PAGE, tmp_path),
        "model": model_path,
        "new": tmp_path / "new",
        "truth": EXAMPLES / "train",
        "story": EXAMPLES / "story.txt",
    }
    monkeypatch.setattr(
        sys, "argv", ["ocrpipe", *(word.format(**paths) for word in command.split())]
    )
    with pytest.raises(SystemExit) as stopped:
        main()
    output, errors = capsys.readouterr()
    assert (stopped.value.code, output) == (status, "")
    [line] = errors.splitlines()
    assert message in line
    assert not paths["new"].exists()
