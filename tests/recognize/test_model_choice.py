"""`auto` on pages in several scripts, set in a font that comes with Matplotlib."""

import pickle

import numpy as np
import pytest

from ocrpipe import OcrpipeError, read_page
from ocrpipe.models import BUNDLED
from ocrpipe.recognize.model_file import BundledFile
from ocrpipe.recognize.model_set import ModelSet
from ocrpipe.recognize.pipeline import read_pixels
from tests.commands import error_rate
from tests.drawing import PROSE, printed, unknown_script

GREEK = "the words ἐν ἀρχῇ ἦν ὁ λόγος were written there"
RUSSIAN = "Паромъ отошелъ отъ берега въ семь часовъ"


def read(lines):
    """The reading, and the names of the models that it loaded."""
    models = ModelSet(tuple(map(BundledFile, BUNDLED)))
    reading = read_pixels(printed(lines), models)
    return reading, {file.name for file in models.files if "loaded" in vars(file)}


def test_a_page_of_one_script_loads_one_model():
    reading, loaded = read(PROSE)
    assert error_rate(reading.page.text, "\n".join(PROSE)) < 0.01
    assert loaded == {"latin"}


def test_each_line_is_read_in_its_own_script_or_scripts():
    lines = [*PROSE[:3], GREEK, *PROSE[3:6], RUSSIAN, *PROSE[6:]]
    reading, loaded = read(lines)
    for line, text in zip(reading.page.lines, lines, strict=True):
        assert error_rate(line.text, text) < 0.08
    assert loaded == {"latin", "greek", "cyrillic"}
    assert reading.features.shape == (len(reading.page.glyphs), reading.model.feature_count)


def test_a_model_that_wins_its_lines_reads_any_number_of_them():
    reading, _ = read([*PROSE, *[GREEK] * 5, *PROSE])
    assert reading.page.text.count("λόγος") == 5


@pytest.mark.parametrize("line", ["{} {}", "{1} {0}", "before {} {}"])
def test_one_quoted_word_is_found_anywhere_in_a_long_line(line):
    quoting = line.format("ἄνθρωπος", "the ferry left the bank at seven that morning")
    assert "ἄνθρωπος" in read([*PROSE, quoting])[0].page.text


def test_a_model_that_is_named_reads_every_line():
    assert "λ" not in read_page(printed([*PROSE, GREEK]), "latin").text


@pytest.mark.parametrize("first", ["ა", "ա", "א"])
def test_a_script_that_no_model_reads_is_not_passed_off_as_text(first):
    assert read_page(unknown_script(first)).needs_training


def test_nor_is_it_if_it_lies_on_its_side():
    assert read_page(np.rot90(unknown_script("ა"))).needs_training


def test_a_bundled_model_travels_by_name_and_must_be_the_same_there():
    sent = pickle.dumps(file := BundledFile("greek"))
    assert len(sent) < 500
    assert pickle.loads(sent).model.units == file.model.units
    with pytest.raises(OcrpipeError, match="Install the same release"):
        _ = pickle.loads(sent.replace(file.digest.encode(), b"0" * 64)).model
