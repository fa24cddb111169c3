"""Corrections laid over a reading."""

from dataclasses import replace

from hypothesis import given
from hypothesis import strategies as st

from ocrpipe.archive.corrected_page import CorrectedPage
from ocrpipe.archive.corrections import Corrections, LineCorrection
from ocrpipe.archive.record import Record
from ocrpipe.layout.trace import LineTrace
from tests.archives import archive_of

WORDS = st.sampled_from(["one", "two", "three", "x", "கை", "q̃", "threefold"])


def record_of(folder, text):
    return Record(archive_of(folder, {"a.png": text}).record_path("a.png", 1))


def corrected(record, trace, text):
    correction = LineCorrection(replace(trace, line=None), record.provenance.source_sha256, "")
    correction.save(text)
    return CorrectedPage.of(record, Corrections([correction])).page


def test_any_typed_line_has_its_text_and_its_words_in_order_on_the_page(tmp_path):
    record = record_of(tmp_path, "one two three one two")

    @given(st.lists(WORDS, min_size=1, max_size=9))
    def check(words):
        page = corrected(record, record.traces()[0], " ".join(words))
        assert page.text == " ".join(words)
        boxes = [word.box for word in page.lines[0].words]
        assert [box.left for box in boxes] == sorted(box.left for box in boxes)
        assert all(0 <= box.left < box.right <= page.width for box in boxes)

    check()


def test_a_typed_line_that_a_later_reading_missed_takes_its_place(tmp_path):
    record = record_of(tmp_path, "first line\nsecond line")
    between = LineTrace(((40, 80), (240, 80)), 30)
    assert corrected(record, between, "new").text == "first line\nnew\nsecond line"


def test_a_typed_line_replaces_all_the_pieces_that_a_later_reading_cut_it_into(tmp_path):
    record = record_of(tmp_path, "left\nright\nbelow")
    pieces = [
        LineTrace(((40, 50), (200, 50)), 56, 0, 0),
        LineTrace(((220, 50), (400, 50)), 56, 0, 1),
    ]
    record.traces = lambda: [*pieces, LineTrace(((40, 110), (200, 110)), 56, 0, 2)]
    assert corrected(record, LineTrace(((40, 52), (400, 52)), 56), "whole").text == "whole\nbelow"


def test_typing_a_line_keeps_a_neighbour_that_overlaps_it(tmp_path):
    record = record_of(tmp_path, "upper\nlower")
    upper = LineTrace(((40, 50), (400, 50)), 130, 0, 0)
    lower = LineTrace(((40, 72), (400, 70)), 130, 0, 1)
    assert upper.share_on(lower) == 1
    record.traces = lambda: [upper, lower]
    assert corrected(record, lower, "typed").text == "upper\ntyped"
    assert corrected(record, upper, "typed").text == "typed\nlower"
