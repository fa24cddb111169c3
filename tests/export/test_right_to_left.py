"""Pages that run from right to left, in every format."""

import random
import re
from dataclasses import replace

import pypdfium2
import pytest
from lxml import etree
from PIL import Image

from ocrpipe.export.alto import alto
from ocrpipe.export.hocr import hocr
from ocrpipe.export.page_xml import page_xml
from tests.archives import export
from tests.export.pages import HEIGHT, WIDTH, about, printed_page, store
from tests.export.test_markup import schema_of
from tests.export.test_searchable_pdf import by_pdfium, by_pdftotext

TEXTS = {
    "arabic": "كَتَبَ الولدُ في سنة 1923 كتابا\nوقال، ثم (سكت) ١٢ ٣٤ مرة.\nطبع في New York، الكبيرة!",
    "persian": "من می\u200cخواهم ۱۳۵۷ کتاب\nقیمت ۱۲٫۵ تومان است؟",
    "hebrew": "בְּרֵאשִׁית בָּרָא אלהים\n15 ספרים של Smith, בשנת 1948.\n"
    'London, printed here!\nרמב"ם (Cairo) כתב',
    "quoted": "the word שלום עליכם means peace\nand كَتَبَ, he wrote",
}


@pytest.fixture(scope="module")
def pdfs(tmp_path_factory):
    folder = tmp_path_factory.mktemp("right-to-left")
    for name, text in TEXTS.items():
        Image.new("1", (WIDTH, HEIGHT), 1).save(folder / f"{name}.png")
        archive = store(folder / f"{name}.png", printed_page(text))
    assert not export(archive, "pdf").failures
    return archive / "pdf"


def lines_of(text):
    return [line.split() for line in re.sub("[\u200e\u200f\u202a-\u202c]", "", text).splitlines()]


@pytest.mark.parametrize("name", TEXTS)
def test_pdftotext_gives_the_words_in_logical_order(pdfs, name):
    [text] = by_pdftotext(pdfs / f"{name}.png.pdf")
    assert lines_of(text) == lines_of(TEXTS[name])


def test_any_mixture_of_words_numbers_and_signs_comes_back_in_order(tmp_path):
    choose = random.Random(0).choice
    foreign = ["12", "٣٤", "۵۶", "3.5", "7%", "1-2", "Rome", "Rome,", "(Rome)", "[9]", "-", "؟!"]
    own = ["كتب", "قَالَ", "كتب،", "(كتب)", "שלום.", "«قال»", "و12", "ב-7"]
    pages = [
        "\n".join(
            " ".join(choose(words) for words in (foreign + own, own, foreign, foreign + own, own))
            for _ in range(9)
        )
        for _ in range(8)
    ]
    blank = Image.new("1", (WIDTH, HEIGHT), 1)
    blank.save(tmp_path / "a.tif", save_all=True, append_images=[blank] * 7)
    export(archive := store(tmp_path / "a.tif", *map(printed_page, pages)), "pdf")
    found = by_pdftotext(archive / "pdf" / "a.tif.pdf")
    assert lines_of("\n".join(found)) == lines_of("\n".join(pages))


def test_pdftotext_takes_columns_from_the_right(tmp_path):
    texts = "في سنة كتب الولد\nثم قال له شيئا", "وهذا هو العمود\nالثاني من الصفحة"
    first, second = printed_page(texts[0]), printed_page(texts[1], right=500)
    Image.new("1", (WIDTH, HEIGHT), 1).save(tmp_path / "a.png")
    page = replace(first, regions=first.regions + second.regions)
    export(archive := store(tmp_path / "a.png", page), "pdf")
    [found] = by_pdftotext(archive / "pdf" / "a.png.pdf")
    assert lines_of(found) == lines_of("\n".join(texts))


def test_pdfium_gives_whole_words_too(pdfs):
    [text] = by_pdfium(pdfs / "arabic.png.pdf")
    assert {"سنة", "1923", "كتابا", "York"} <= {word for line in lines_of(text) for word in line}


def test_a_word_of_the_pdf_lies_over_its_ink(pdfs):
    [word] = [word for word in printed_page(TEXTS["arabic"]).lines[0].words if word.text == "1923"]
    with pypdfium2.PdfDocument(pdfs / "arabic.png.pdf") as pdf:
        text = pdf[0].get_textpage()
        start, _ = text.search("1923").get_next()
        assert text.get_charbox(start + 3)[2] * 300 / 72 == pytest.approx(word.box.right, abs=2)


def test_each_format_states_the_direction_and_stays_valid(data):
    page, own = printed_page(TEXTS["hebrew"]), about("/a.png")
    as_alto, as_page, as_hocr = (etree.fromstring(f(page, own)) for f in (alto, page_xml, hocr))
    schema_of(data, "alto").assertValid(as_alto)
    schema_of(data, "page").assertValid(as_page)
    lines = ["rtl", "rtl", "ltr", "rtl"]
    assert as_alto.xpath("//@BASEDIRECTION") == ["rtl", *lines]
    assert as_hocr.xpath("//@dir") == ["rtl", "rtl", *lines]
    spelled = {"rtl": "right-to-left", "ltr": "left-to-right"}
    assert as_page.xpath("//@readingDirection") == [spelled[e] for e in ("rtl", "rtl", *lines)]
    words = [each.get("CONTENT") for each in as_alto.iterfind(".//{*}String")]
    assert words == TEXTS["hebrew"].split()
