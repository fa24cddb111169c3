import unicodedata

import pytest
from hypothesis import given
from hypothesis import strategies as st

from ocrpipe.scripts import SCRIPTS, detect_script
from ocrpipe.scripts.direction import has_right_to_left

GENERIC, TAMIL = SCRIPTS["generic"], SCRIPTS["tamil"]
SYLLABLES = st.builds(
    str.__add__, st.sampled_from("கஙசஞடணதநபமயரலவழளறனஜஷஸஹ"), st.sampled_from(["", *"ாிீுூெேைொோௌ்"])
) | st.sampled_from([*"அஆஇஈஉஊஎஏஐஒஓஔஃ,1a", "க்\u200c"])


@pytest.mark.parametrize(
    ("text", "units"),
    [
        ("கை", ["ை", "க"]),
        ("கொடு", ["ெ", "க", "ா", "டு"]),
        ("கௌ", ["ெ", "க", "ௗ"]),
        ("தன்னோ", ["த", "ன்", "ே", "னா"]),
    ],
)
def test_tamil_units_are_in_printed_order(text, units):
    assert TAMIL.to_units(text) == units
    assert TAMIL.to_text(units) == text


@given(st.lists(st.lists(SYLLABLES, min_size=1).map("".join), min_size=1).map(" ".join))
def test_tamil_returns_to_logical_order_without_loss(text):
    assert TAMIL.to_text(TAMIL.to_units(unicodedata.normalize("NFD", text))) == text


@given(
    st.text(
        st.characters(exclude_categories=["Cs", "Cf"]).filter(lambda c: not has_right_to_left(c))
    )
)
def test_any_visible_left_to_right_text_survives_as_nfc(text):
    expected = " ".join(unicodedata.normalize("NFC", text).split())
    assert GENERIC.to_text(GENERIC.to_units(text)) == expected


def test_marks_stay_with_their_letter_and_long_s_stays_long():
    assert GENERIC.to_units("ſq\u0303 e\u0301") == ["ſ", "q\u0303", " ", "é"]


def test_the_script_of_most_letters_is_chosen():
    assert detect_script("அணிந்துரை, p. 15") is TAMIL
    assert detect_script("Arsace") is GENERIC
