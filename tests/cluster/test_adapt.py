import json
import shutil

from PIL import Image

from benchmarks.harness import character_error_rate
from ocrpipe import read_page
from tests.commands import ocrpipe


def test_adapting_lowers_the_errors_and_its_model_is_kept_and_used_again(data, tmp_path, scheduler):
    scans = tmp_path / "scans"
    scans.mkdir()
    for file in sorted((data / "corpora" / "sanskrit-print" / "train").iterdir())[:8]:
        shutil.copy(file, scans)

    def ingest(name, *options):
        command = ("ingest", scans, "--out", tmp_path / name, "--scheduler", scheduler)
        summary = json.loads(ocrpipe(*command, "--no-prefect", "--json", *options).stdout)
        return summary["pages_read"], character_error_rate(scans, tmp_path / name / "text")

    (_, plain), (pages, adapted) = ingest("plain"), ingest("adapted", "--adapt")
    assert pages == 4
    assert adapted < 0.9 * plain
    assert ingest("adapted", "--adapt") == (0, adapted)

    [model] = (tmp_path / "adapted" / "models").glob("devanagari-adapted-*")
    text = min((tmp_path / "adapted" / "text").iterdir())
    assert read_page(scans / text.stem, model).text == text.read_text().strip()


def test_with_nothing_to_learn_from_it_says_so_and_reads_on(tmp_path, scheduler):
    Image.new("L", (300, 400), 255).save(tmp_path / "blank.png")
    command = ("ingest", tmp_path / "blank.png", "--out", tmp_path / "archive", "--adapt")
    result = ocrpipe(*command, "--no-prefect", "--scheduler", scheduler)
    assert "Too little was read with confidence" in result.stderr
    assert "Pages read: 1" in result.stdout
