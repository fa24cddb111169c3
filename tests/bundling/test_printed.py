import numpy as np
import pytest

from bundling.pretraining.conventions import in_print_convention
from bundling.printed.recipes import RECIPES
from bundling.spelling import before_1918, with_long_s, with_vowel_signs
from ocrpipe.models import BUNDLED


@pytest.mark.parametrize(
    ("shown", "written"),
    [("„Gu\u0364te“ – ſagt’s⸗", "„Güte\" — ſagt's-"), ("كَتَبَ الكتـاب", "كتب الكتاب")],
)
def test_print_is_brought_to_one_convention(shown, written):
    assert in_print_convention(shown) == written


def test_vowel_signs_change_the_picture_and_not_the_text():
    shown = with_vowel_signs("المكتبات", 0.9, np.random.default_rng(0))
    assert len(shown) > 10
    assert in_print_convention(shown) == "المكتبات"


def test_words_are_respelled_as_old_books_have_them():
    rng, words = np.random.default_rng(0), ["хлеб", "русского", "собрания", "где"]
    assert [before_1918(word, rng) for word in words] == ["хлѣбъ", "русскаго", "собранія", "гдѣ"]
    assert [*map(with_long_s, ["Hauses", "lassen", "ist"])] == ["Hauſes", "laſſen", "iſt"]


def test_every_model_for_print_has_a_recipe_that_follows_its_parents():
    assert set(RECIPES) == set(BUNDLED) - {"handwriting", "medieval"}
    for place, recipe in enumerate(RECIPES.values()):
        assert recipe.parent in (None, *list(RECIPES)[:place])
