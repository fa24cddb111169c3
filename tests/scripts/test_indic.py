import unicodedata

import pytest
from hypothesis import given
from hypothesis import strategies as st

from ocrpipe.scripts import SCRIPTS, detect_script

# Consonants, the virama, vowel signs, signs after those, and what stands alone.
ALPHABETS = {
    "devanagari": ([*"कखगङचजञटतदनपमयररवशषसह", "ड़"], "्", "ािीुूृेैोौ", "ंःँ", "अआइउए।१,"),
    "telugu": ("కగచటతదనపమయరరలవషస", "్", "ాిీుూృెేైొోౌ", "ంఃఁ", "అఆఇఉఎ౧,"),
    "kannada": ("ಕಗಚಟತದನಪಮಯರರಲವಷಸ", "್", "ಾಿೀುೂೃೆೇೈೊೋೌ", "ಂಃ", "ಅಆಇಉಎ೧,"),
}


def words(name):
    consonants, virama, vowels, finals, alone = ALPHABETS[name]
    cluster = st.lists(st.sampled_from(consonants), min_size=1, max_size=3)
    link = st.sampled_from([virama, virama, virama + "\u200d", virama + "\u200c"])
    syllable = st.tuples(
        st.builds(str.join, link, cluster),
        st.sampled_from(["", *vowels]),
        st.sampled_from(["", "", *finals]),
    ).map("".join)
    ending = st.sampled_from(["", "", consonants[0] + virama, consonants[-8] + virama])
    parts = st.lists(syllable | st.sampled_from(alone), min_size=1, max_size=5).map("".join)
    return st.builds(str.__add__, parts, ending)


@pytest.mark.parametrize(
    ("text", "units"),
    [
        ("स्थिति", ["ि", "स्", "थ", "ि", "त"]),
        ("धर्मो", ["ध", "म", "र्ो"]),
        ("कीर्तिः", ["क", "ी", "ि", "र्त", "ः"]),
        ("क्षेत्रं", ["क्षे", "त्रं"]),
        ("तद्वत्", ["त", "द्व", "त्"]),
        ("మార్పులం", ["మా", "రు", "్ప", "ల", "ం"]),
        ("స్త్రీ", ["స్త్రీ"]),
        ("ಕಾರ್ಯಂ", ["ಕಾ", "ಯ", "ರ್◌", "ಂ"]),
        ("ಪ್ರೀತಿ", ["ಪಿ", "್ರ", "ೕ", "ತಿ"]),
    ],
)
def test_units_are_in_printed_order(text, units):
    script = detect_script(text)
    assert script.to_units(text) == units
    assert script.to_text(units) == text


@pytest.mark.parametrize("name", ALPHABETS)
@given(st.data())
def test_text_returns_to_logical_order_without_loss(name, data):
    text = " ".join(data.draw(st.lists(words(name), min_size=1, max_size=8)))
    units = SCRIPTS[name].to_units(unicodedata.normalize("NFD", text))
    assert SCRIPTS[name].to_text(units) == unicodedata.normalize("NFC", text)


@pytest.mark.parametrize("name", ALPHABETS)
@given(st.data())
def test_a_misreading_in_any_order_loses_no_character(name, data):
    units = data.draw(st.permutations(SCRIPTS[name].to_units(data.draw(words(name)))))

    def characters(text):
        return sorted(unicodedata.normalize("NFD", text).replace("◌", ""))

    assert characters(SCRIPTS[name].to_text(units)) == characters("".join(units))
