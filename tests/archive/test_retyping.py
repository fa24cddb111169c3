"""The words and boxes of corrected lines that run from right to left."""

import pytest
from hypothesis import given
from hypothesis import strategies as st
from lxml import etree

from ocrpipe.archive.corrected_page import CorrectedPage
from ocrpipe.archive.correcting import label_glyphs, save_line
from ocrpipe.archive.retyping import retyped
from ocrpipe.io.limits import DEFAULT_INPUT_SETTINGS
from ocrpipe.jobs.corrected_truth import gather_corrected_truth
from ocrpipe.scripts import SCRIPTS
from tests.archives import export
from tests.right_to_left import right_to_left_archive

MIXED = "ספר הזה נדפס New York בשנת 1901"
WORDS = st.sampled_from(["ספר", "הזה", "נדפס", "كَتَبَ", "می\u200cرود", "New", "York", "1901", "١٢"])


def first_row(archive):
    return CorrectedPage.open(archive, "a.png", 1).rows[0]


def test_any_typed_line_lies_on_the_page_as_it_would_be_printed(tmp_path):
    row = first_row(right_to_left_archive(tmp_path, MIXED))

    @given(st.lists(WORDS, min_size=1, max_size=8), st.integers(0, 7))
    def check(words, kept):
        text = " ".join([*MIXED.split()[:kept], *words])
        line = retyped(text, row.read, row.trace, (1200, 600), True)
        assert line.text == text
        printed = "".join(SCRIPTS["right-to-left"].to_units(text)).split()
        # Words that find no room between their neighbours share one place.
        if len({word.box.left for word in line.words}) == len(line.words):
            placed = sorted(line.words, key=lambda word: word.box.left)
            glyphs = ("".join(glyph.text for glyph in word.glyphs) for word in placed)
            assert [each.replace("\u200c", "") for each in glyphs] == printed
        for word in line.words:
            lefts = [glyph.box.left for glyph in word.glyphs]
            assert lefts == sorted(lefts)

    check()


def test_in_alto_right_words_keep_their_boxes_and_a_parted_word_shares_its_own(tmp_path):
    archive = right_to_left_archive(tmp_path, MIXED.replace("ספר הזה", "ספרהזה"))
    row = first_row(archive)
    save_line(archive, "a.png", 1, 1, row.version, f"\u202b{MIXED}\u202c")
    export(archive.root, "alto")
    strings = etree.parse(archive.alto_path("a.png")).iter("{*}String")
    lefts = {each.get("CONTENT"): int(each.get("HPOS")) for each in strings}
    assert [*lefts] == MIXED.split()
    joined, *others = row.read.words
    assert all(lefts[word.text] == word.box.left for word in others)
    assert others[0].box.right <= lefts["הזה"] < lefts["ספר"] < joined.box.right


@pytest.mark.parametrize(
    ("text", "read", "label", "relabelled"),
    [
        (MIXED, "פ", "ו", "סור הזה נדפס New York בשנת 1901"),
        (MIXED, "9", "8", "ספר הזה נדפס New York בשנת 1801"),
        (MIXED, "k", "", "ספר הזה נדפס New Yor בשנת 1901"),
        ("ספר הזה (New York) נדפס", "N", "M", "ספר הזה (Mew York) נדפס"),
    ],
)
def test_a_label_leaves_text_and_ground_truth_in_logical_order(
    tmp_path, text, read, label, relabelled
):
    archive = right_to_left_archive(tmp_path, text)
    glyph = next(each for each in first_row(archive).read.glyphs if each.text == read)
    label_glyphs(archive, "a.png", 1, {glyph.box: label})
    assert first_row(archive).text == relabelled
    [truth] = gather_corrected_truth(archive, DEFAULT_INPUT_SETTINGS).truths
    assert truth.text == relabelled
