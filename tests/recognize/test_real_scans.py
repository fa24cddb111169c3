"""Accuracy on a real book, through the commands, by the scorer that comes with the scans."""

import json

import pytest

from benchmarks.books import TRAINED
from benchmarks.harness import character_error_rate
from tests.commands import ocrpipe


@pytest.mark.slow
def test_a_manuscript_is_learned_and_read_better_than_by_the_lattice(data, tmp_path, scheduler):
    [book] = [book for book in TRAINED if book.corpus == "hours-textura"]
    folder, test = book.folder.parent, book.part
    model, cluster = tmp_path / "model", ("--scheduler", scheduler)
    ocrpipe("train", folder / "train", "--out", model, *cluster, "--no-prefect")
    ocrpipe(
        "ingest", folder / test, "--out", tmp_path / "a", "--model", model, "--no-prefect", *cluster
    )
    cer = character_error_rate(folder / test, tmp_path / "a" / "text")
    assert cer <= 7.5  # the lattice reads it at 8.3, and benchmarks/ checks the stricter target

    report = ("--report", tmp_path / "report.html", "--json")
    evaluation = json.loads(ocrpipe("evaluate", folder / test, "--model", model, *report).stdout)
    assert 100 * evaluation["cer"] == pytest.approx(cer, abs=0.1)
