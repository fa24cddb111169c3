import pytest
from hypothesis import given
from hypothesis import strategies as st
from lxml import etree

from ocrpipe import Box, Glyph, Word
from ocrpipe.export.alto import alto
from ocrpipe.export.clusters import clusters_of
from ocrpipe.export.page_xml import page_xml
from tests.export.pages import about, printed_page


@pytest.mark.parametrize("text", ["धर्मक्षेत्रे किं कीर्ति", "கொங்கு வாழ்க்கை", "ಕಾರ್ಯ ಸ್ತ್ರೀ", "كَتَبَ (12)"])
def test_a_word_is_its_glyphs_joined(text):
    page, own = printed_page(text), about("/a.png")
    words = etree.fromstring(page_xml(page, own)).iterfind(".//{*}Word")
    glyphs = [word.iterfind("{*}Glyph/{*}TextEquiv/{*}Unicode") for word in words]
    assert ["".join(each.text for each in own) for own in glyphs] == text.split()
    words = etree.fromstring(alto(page, own)).iterfind(".//{*}String")
    assert ["".join(glyph.get("CONTENT") for glyph in word) for word in words] == text.split()


@pytest.mark.parametrize(
    ("text", "places"),
    [
        ("किकि", {0: ("कि", 0, 2), 1: ("कि", 2, 4)}),
        ("கொடி", {0: ("கொ", 0, 3), 1: ("டி", 3, 4)}),
        ("باب", {0: ("ب", 2, 3), 2: ("ب", 0, 1)}),
        ("(ב101)", {0: ("(", 5, 6), 2: ("1", 1, 2), 4: ("1", 3, 4), 5: (")", 0, 1)}),
    ],
)
def test_a_cluster_covers_the_glyphs_that_print_it(text, places):
    [word] = printed_page(text).lines[0].words
    clusters, left = clusters_of(word, False), word.box.left
    found = [(e.text, (e.box.left - left) // 20, (e.box.right - left) // 20) for e in clusters]
    assert {index: found[index] for index in places} == places


@given(st.text(min_size=1), st.lists(st.text(max_size=2), min_size=1), st.booleans())
def test_any_word_is_divided_whole(text, units, right_to_left):
    word = Word(text, tuple(Glyph(unit, Box(n, 0, n + 1, 1), 0.5) for n, unit in enumerate(units)))
    assert "".join(each.text for each in clusters_of(word, right_to_left)) == text
