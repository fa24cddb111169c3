import json
import shutil

import pytest
from PIL import Image

from benchmarks.harness import character_error_rate
from ocrpipe import read_page
from ocrpipe.imaging.decode import Scan
from ocrpipe.models import LATTICE_START
from ocrpipe.recognize.model_set import bundled_model
from ocrpipe.recognize.pipeline import orient
from ocrpipe.train.adapt import adapt_model
from tests.commands import PAGE, ocrpipe


@pytest.mark.slow
def test_adapting_lowers_the_errors_and_its_model_is_kept_and_used_again(data, tmp_path, scheduler):
    scans = tmp_path / "scans"
    scans.mkdir()
    for file in (data / "corpora" / "tamil-kurunthokai" / "train-page").iterdir():
        shutil.copy(file, scans)

    def ingest(name, *options):
        command = ("ingest", scans, "--out", tmp_path / name, "--scheduler", scheduler)
        summary = json.loads(ocrpipe(*command, "--no-prefect", "--json", *options).stdout)
        return summary["pages_read"], character_error_rate(scans, tmp_path / name / "text")

    (_, plain), (pages, adapted) = ingest("plain"), ingest("adapted", "--adapt")
    assert pages == 2
    assert adapted < 0.9 * plain
    assert ingest("adapted", "--adapt") == (0, adapted)

    [model] = (tmp_path / "adapted" / "models").glob("tamil-adapted-*")
    text = min((tmp_path / "adapted" / "text").iterdir())
    assert read_page(scans / text.stem, model).text == text.read_text().strip()


@pytest.mark.slow
def test_a_model_that_reads_well_already_is_kept_as_it_is():
    model = bundled_model(LATTICE_START)
    images = orient(Scan.open(PAGE).grey(), [model], "page").images[:5]
    assert adapt_model(model, [image.pixels for image in images]) is model


def test_with_nothing_to_learn_from_it_says_so_and_reads_on(tmp_path, scheduler):
    Image.new("L", (300, 400), 255).save(tmp_path / "blank.png")
    command = ("ingest", tmp_path / "blank.png", "--out", tmp_path / "archive", "--adapt")
    result = ocrpipe(*command, "--no-prefect", "--scheduler", scheduler)
    assert "Too little was read with confidence" in result.stderr
    assert "Pages read: 1" in result.stdout
