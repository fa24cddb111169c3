import unicodedata

import pytest
from bidi import get_display
from hypothesis import given
from hypothesis import strategies as st

from ocrpipe.scripts import SCRIPTS, detect_script

GENERIC, BACKWARD = SCRIPTS["generic"], SCRIPTS["right-to-left"]
WORDS = st.sampled_from(["كتاب", "لا", "بَيْتٌ", "پژوهش", "שָׁלוֹם", "ספר", "ܟܬܒܐ"])
INSERTS = st.sampled_from(
    ["1923", "٣٤٥", "۱۲", "3.14", "12-34", "50%", "1/2", "Paris", "de Goeje", "vol. 2", "a (b) c"]
)
PHRASES = st.builds(
    str.format, st.sampled_from(["{}", "({})", "[{}]", "«{}»", "{}،", "{}."]), WORDS | INSERTS
)


@pytest.mark.parametrize(
    ("text", "units"),
    [
        ("لا بَ", ["بَ", " ", "ا", "ل"]),
        ("אב (ג) 12.", [*".12 (ג) בא"]),
        ("אבג ab (c) ד", [*"ד ab (c) גבא"]),
        ("ص 12-34", [*"34-12 ص"]),
        ("12.", [*".12"]),
        ("See p. 3.", [*"See p. 3."]),
    ],
)
def test_units_run_as_printed_from_the_left(text, units):
    assert BACKWARD.to_units(text) == units
    assert BACKWARD.to_text(units) == text


@given(st.lists(st.tuples(WORDS, PHRASES), min_size=1, max_size=5), WORDS)
def test_numbers_and_latin_words_return_to_logical_order(pairs, last):
    text = unicodedata.normalize(
        "NFC", " ".join([*(each for pair in pairs for each in pair), last])
    )
    units = BACKWARD.to_units(text)
    assert BACKWARD.to_text(units) == text
    assert " ".join(word for word, _ in BACKWARD.to_words(units)) == text


@given(st.text("אבابab12٣ .,-%", max_size=20))
def test_the_order_is_the_librarys(text):
    text = " ".join(f"אב {text} גדהוזח".split())
    assert "".join(BACKWARD.to_units(text)) == get_display(text, base_dir="R")


@given(st.lists(st.sampled_from([*"אابa1٣ .-\n", "بَ", "\u064e"])))
def test_any_reading_keeps_all_its_characters(units):
    assert sorted(BACKWARD.to_text(units)) == sorted("".join(units))


def test_a_left_to_right_line_may_quote_hebrew():
    text = "in בית לחם, 3 miles"
    assert detect_script(text) is GENERIC
    assert "".join(GENERIC.to_units("in בית לחם, far")) == "in םחל תיב, far"
    assert GENERIC.to_text(GENERIC.to_units("in בית לחם, far")) == "in בית לחם, far"


def test_words_name_their_units_from_the_left():
    assert BACKWARD.to_words([*"12 גבא"]) == [("אבג", [3, 4, 5]), ("12", [0, 1])]


@pytest.mark.parametrize("typed", ["لا\u0653 می\u200cرود", "\u200f\ufef5 \u202bﻣﯽرود\u202c"])
def test_ways_of_typing_a_line_give_the_same_units(typed):
    assert detect_script(typed) is BACKWARD
    assert BACKWARD.to_units(typed) == BACKWARD.to_units("لآ میرود")
