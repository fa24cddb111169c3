from pathlib import Path

from ocrpipe.evaluate.compare import compare
from ocrpipe.evaluate.measure import Evaluation, PageResult
from ocrpipe.evaluate.report import html_report


def test_errors_are_counted_in_characters_and_words():
    result = compare(["the modern cat", "sat"], ["the modem cat", "sat"])
    assert (result.character_errors, result.characters) == (2, 18)
    assert (result.word_errors, result.words) == (1, 4)
    assert result.confusions == {("rn", "m"): 1}


def test_typists_conventions_are_not_errors():
    assert compare(["l’hy¬", "men; ſoit"], ["l'hy-", "men ; ſoit"]).character_errors == 0


def test_long_s_is_not_round_s():
    assert compare(["ſoit"], ["soit"]).character_errors == 1


def test_a_paragraph_is_split_where_the_read_lines_end():
    lines = compare(["one two three four"], ["one twa", "hree four"]).lines
    assert lines == [("one two", "one twa"), ("three four", "hree four")]


def test_a_page_on_which_nothing_was_read_is_all_errors():
    result = compare(["some text"], [])
    assert (result.character_errors, result.lines) == (9, [])


def test_markup_in_text_and_names_stays_text_in_the_report():
    page = PageResult(Path("<u>.png"), compare(["<script>"], ["<script>"]), [b""], [1.0])
    report = html_report(Evaluation([page]), "<b>")
    assert "&lt;script&gt;" in report
    assert not any(tag in report for tag in ("<script>", "<u>", "<b>"))


def test_presentation_forms_and_direction_marks_are_no_errors():
    assert compare(["\u200f\ufefb \ufee3\ufee6"], ["لا من"]).character_errors == 0
