import numpy as np
import pytest

from bundling.pretraining.conventions import in_convention
from bundling.pretraining.lines import PreparedLine, chances
from bundling.pretraining.sources import source_pages


@pytest.mark.parametrize(
    ("typed", "expected"),
    [
        ("M^r le Roy ⟦a dit⟧ l’eſt", "Mr le Roy l'est"),
        ("tuteur du >Roy< droict <> et cou=", "tuteur du droict et cou-"),
        ("le 11ᵉ iour¬", "le 11e iour-"),
        ("_CHOCOLAT _ fin", "CHOCOLAT - fin"),
        ("q\u0304 \uf158 ō", "q\u0303 ⁊ õ"),
        ("Mon[sieur] Jehan", None),
    ],
)
def test_transcriptions_are_brought_to_one_convention(typed, expected):
    assert in_convention(typed) == expected


def test_each_kind_has_its_share_and_a_large_hand_does_not_fill_it():
    sizes = {("cursive", "large"): 4000, ("cursive", "small"): 100, ("medieval", "other"): 10}
    lines = [PreparedLine(*key, [], None, 0, 0) for key, size in sizes.items() for _ in range(size)]
    drawn = np.add.reduceat(chances(lines, {"cursive": 0.75, "medieval": 0.25}), [0, 4000, 4100])
    assert drawn[2] == pytest.approx(0.25)
    assert 4 < drawn[0] / drawn[1] < 12


def test_the_sources_are_the_pages_that_may_be_learned_from(data):
    rows = (data / "pretraining" / "pages.tsv").read_text(encoding="utf-8").splitlines()[1:]
    allowed = {tuple(row.split("\t")[:3]) for row in rows}
    assert {(page.repository, page.image, page.truth) for page in source_pages()} == allowed
