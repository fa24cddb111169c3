import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from ocrpipe.archive.catalog import Catalog
from ocrpipe.archive.catalog_file import open_catalog
from ocrpipe.archive.folder import Archive
from ocrpipe.archive.query import fold, letters_of, parse_query
from ocrpipe.archive.search import search
from tests.archives import archive_of

TEXTS = {
    "f10.png": "Il eſt ſeul, & l’Été\nnous con-\ntinuons la route ; la\nnuit vient.",
    "f2.png": "seulement la route\nla nuit or not",
    "ta.png": "கடல் அலை\nகாடு கொடி",
    "sa.png": "धर्मक्षेत्रेकुरुक्षेत्रेसमवेतायुयुत्स\nवःमामकाःपाण्डवाश्चैव",
    "te.png": "శ్రీరాముని దయ",
    "zh.png": "天下為公",
    "ar.png": "كَتَبَ الْوَلَدُ\nكتـــاب ﺍﻟﺴﻼﻡ\nفي سنة ١٢٣",
    "fa.png": "می\u200cخواهم\nیک خانۀ",
    "he.png": "בְּרֵאשִׁ֖ית\nשלום",
    "sy.png": "ܫܠܳܡܳܐ",
    "el.png": "τῷ λόγῳ\nἌνδρα μοι",
    "de.png": "Die Bru\u0364der muͤſſen Waſ⸗\nſer ho¬\nlen",
}


@pytest.fixture(scope="module")
def find(tmp_path_factory):
    with open_catalog(archive_of(tmp_path_factory.mktemp("search"), TEXTS)) as catalog:
        yield lambda query, fuzzy=False: list(search(catalog, parse_query(query, fuzzy)))


@pytest.mark.parametrize(
    ("query", "places"),
    [
        ("seul", "f10:1"),
        ("ETE", "f10:1"),
        ("l'été", "f10:1"),
        ("seul*", "f2:1 f10:1"),
        ("eul", ""),
        ("continuons", "f10:2"),
        ('"la nuit"', "f2:2 f10:3"),
        ('"nuit la"', ""),
        ('"la nuit vi"*', "f10:3"),
        ("route vient", "f10:3 f10:4"),
        ("or NOT", "f2:2"),
        ("il", "f10:1"),
        ("காடு", "ta:2"),
        ("கடு", ""),
        ("கட", ""),
        ("கட*", "ta:1"),
        ("க\u0bc6\u0bbeடி", "ta:2"),
        ("శ్రీరాముని", "te:1"),
        ("कुरुक्षेत्रे", "sa:1"),
        ("युयुत्सवः", "sa:1"),
        ('"समवेता युयुत्सवः"', "sa:1"),
        ("下為", "zh:1"),
        ("كتب", "ar:1"),
        ("كِتَاب", "ar:2"),
        ("کتاب", "ar:2"),
        ("السلام", "ar:2"),
        ("ﻛﺘ\ufe76ﺐ", "ar:1"),
        ("فی", "ar:3"),
        ("۱۲۳", "ar:3"),
        ("123", "ar:3"),
        ("ميخواهم", "fa:1"),
        ("می\u200cخواهم", "fa:1"),
        ('"يك خانه"', "fa:2"),
        ("בראשית", "he:1"),
        ("שָׁלוֹם", "he:2"),
        ("ראשית", ""),
        ("ܫܠܡܐ", "sy:1"),
        ('"τω λογω"', "el:1"),
        ("ΑΝΔΡΑ", "el:2"),
        ("άνδρα", "el:2"),
        ('"Brüder müssen"', "de:1"),
        ("Wasser", "de:1"),
        ("holen", "de:2"),
    ],
)
def test_a_query_finds_its_lines_and_no_others(find, query, places):
    assert [f"{hit.name[:-4]}:{hit.line}" for hit in find(query)] == places.split()


def test_a_hit_shows_the_text_as_it_was_read(find):
    assert find("seul") == [("f10.png", 1, 1, "Il eſt ſeul, & l’Été", "ſeul", 7)]
    assert find("continuons")[0][3:5] == ("nous con- tinuons la route ; la", "con- tinuons")


@pytest.mark.parametrize(
    "query", ["vlent", "uient", "viens", "vint", "vieent", "seulcment", "कुरुक्षेन्रे", '"la nult"']
)
def test_fuzzy_allows_for_one_misread_letter(find, query):
    assert not find(query)
    assert find(query, fuzzy=True)


def test_fuzzy_allows_for_no_more(find):
    assert not find("ulent", fuzzy=True)


SIGNS = st.text(st.sampled_from("\"*'()^-:;%_\\{}[] \n\0\udcffla nuitक्"), max_size=12)


@given(SIGNS | st.text(), st.booleans())
def test_any_query_is_safe(find, query, fuzzy):
    assert all(hit.match in hit.context and hit.name in TEXTS for hit in find(query, fuzzy))


@given(st.text())
def test_the_index_and_the_matcher_fold_alike(text):
    folded = fold(text)
    assert "".join(folded.text.split()) == letters_of(text)
    assert len(folded.origins) == len(folded.text)


@pytest.fixture
def released(tmp_path):
    """An archive of the release, whose page has been corrected and indexed by its rules."""
    fixture = Path(__file__).parents[1] / "fixtures" / "format-1" / "archive"
    archive = Archive.open(shutil.copytree(fixture, tmp_path / "archive"))
    with closing(sqlite3.connect(archive.catalog_path)) as connection, connection:
        connection.execute("UPDATE pages SET text = ?", ["שָׁלוֹם regis-\nter"])
        connection.execute("UPDATE page_letters SET letters = ?", ["שָׁלוֹםregister"])
    return archive


def matches(catalog, query):
    return [hit.match for hit in search(catalog, parse_query(query, False))]


def test_an_index_of_the_release_is_folded_again_when_it_is_opened(released):
    with open_catalog(released) as catalog:
        assert catalog.has_current_index()
        assert (matches(catalog, "שלום"), matches(catalog, "register")) == (
            ["שָׁלוֹם"],
            ["regis- ter"],
        )
        assert catalog.is_sound()


def test_an_index_of_the_release_that_cannot_be_written_misses_nothing(released):
    address = f"{released.catalog_path.as_uri()}?mode=ro"
    with closing(sqlite3.connect(address, uri=True)) as connection:
        (catalog := Catalog(connection)).update_index()
        assert not catalog.has_current_index()
        assert (matches(catalog, "שלום"), matches(catalog, "other")) == (["שָׁלוֹם"], [])
