"""Each page is read with the n-gram model of its own language."""

from dataclasses import replace

import numpy as np
import pytest

import ocrpipe
from ocrpipe import load_model, read_page
from ocrpipe.groundtruth.transcriptions import find_truth
from ocrpipe.imaging.decode import Scan
from ocrpipe.recognize.page_language import in_one_language
from ocrpipe.recognize.pipeline import orient
from ocrpipe.synthesis.fonts import Font, FontFile
from ocrpipe.synthesis.handwriting import Hand, penned
from ocrpipe.synthesis.wear import scanned
from tests.commands import CURSIVE_PAGE, error_rate
from tests.drawing import FONTS, PROSE

MODEL = load_model("handwriting")
TEXTS = {
    "en": " ".join(PROSE),
    "de": """Die Fähre verließ um sieben Uhr das nördliche Ufer, und der Wärter schrieb auf, wer
    mit welchen Waren übergesetzt war. Im Winter lag das Buch neben dem Ofen, damit die
    Tinte nicht fror.""",
    "fr": """Le bac quittait la rive du nord à sept heures, et le gardien notait qui avait passé
    avec quelles marchandises. En hiver le livre restait près du poêle, où l'encre ne
    pouvait pas geler.""",
    "it": """Il traghetto lasciava la riva alle sette, e il custode scriveva chi era passato e
    con quali merci. Durante l'inverno il libro stava accanto alla stufa, dove
    l'inchiostro non poteva gelare.""",
    "": """Färjan lämnade den norra stranden klockan sju, och vaktaren skrev upp vilka som hade
    rest med vilka varor. På vintern låg boken bredvid spisen, där bläcket inte kunde
    frysa till is.""",
}


def written(text):
    words, rng = text.split(), np.random.default_rng(1)
    lines = [" ".join(words[first : first + 5]) for first in range(0, len(words), 5)]
    page = Hand([Font(FontFile.open(FONTS / "DejaVuSerif-Italic.ttf"))], rng).write_page(lines)
    return scanned(penned(page.coverage, rng), rng, is_print=False)


@pytest.mark.parametrize("code", TEXTS)
def test_a_page_gets_its_own_language_or_none(code):
    assert read_page(written(TEXTS[code]), MODEL).language == code


def test_the_pages_own_language_reads_it_better_than_french(data):
    scan = data / "corpora" / "cursive-senate" / "train" / "UAT_047_22_234.jpg"
    [truth] = find_truth([scan]).truths
    own, french = (read_page(scan, each) for each in (MODEL, MODEL.in_language("fr")))
    assert (own.language, french.language) == ("de", "fr")
    assert error_rate(own.text, truth.text) < 0.9 * error_rate(french.text, truth.text)


def test_a_line_in_another_language_than_its_page_is_read_again():
    lines = orient(Scan.open(CURSIVE_PAGE).grey(), [MODEL], "page").read_all()
    lines[1] = replace(lines[1], language="la")
    again = in_one_language(lines)
    assert {line.language for line in again} == {"en"}
    assert [a is b for a, b in zip(lines, again, strict=True)].count(False) == 1


def test_the_record_keeps_the_language(tmp_path, scheduler):
    ocrpipe.ingest([CURSIVE_PAGE], tmp_path / "archive", scheduler=scheduler)
    assert [page.language for _, _, page in ocrpipe.stored_pages(tmp_path / "archive")] == ["en"]
