import numpy as np
import pytest

from bundling.pretraining.conventions import in_convention
from bundling.pretraining.lines import PreparedLine, chances
from bundling.pretraining.networks import Checkpoint, grown
from bundling.pretraining.sources import source_pages
from bundling.texts import running_lines
from tests.drawing import PROSE
from tests.encoders import TINY, UNITS, bars, trained_encoder


@pytest.mark.parametrize(
    ("typed", "expected"),
    [
        ("M^r le Roy ⟦a dit⟧ l’eſt", "Mr le Roy l'est"),
        ("tuteur du >Roy< droict <> et cou=", "tuteur du droict et cou-"),
        ("le 11ᵉ iour¬", "le 11e iour-"),
        ("_CHOCOLAT _ fin", "CHOCOLAT - fin"),
        ("q\u0304 \uf158 ō", "q\u0303 ⁊ õ"),
        ("ꝺeus &amp; hoꝛa", "deus & hora"),
        ("iuram\ue5b8to", None),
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
    lists = (data / "pretraining" / name for name in ("pages.tsv", "more-pages.tsv"))
    rows = [row for path in lists for row in path.read_text(encoding="utf-8").splitlines()[1:]]
    allowed = {tuple(row.split("\t")[:3]) for row in rows}
    assert {(page.repository, page.image, page.truth) for page in source_pages()} == allowed


def test_a_grown_encoder_reads_as_before_and_its_checkpoint_keeps_it(tmp_path):
    small, band = trained_encoder(), bars([0, 1, 2]).pixels
    convolutions = [(5, 2, 2, 8), (3, 1, 1, 10), (3, 2, 2, 12)]
    large = grown(
        small, TINY | {"convolutions": convolutions, "width": 24, "hidden": 32, "blocks": 4}
    )
    Checkpoint(large, UNITS, {"lines": 7}).save(tmp_path / "run.npz")
    loaded = Checkpoint.load(tmp_path / "run.npz")
    assert (loaded.units, loaded.progress, loaded.encoder.width) == (UNITS, {"lines": 7}, 24)
    before, after = (each.logits(each.features(band)) for each in (small, loaded.encoder))
    np.testing.assert_allclose(after, before, atol=0.05)


def test_running_text_is_cut_into_lines_without_loss(tmp_path):
    (tmp_path / "texts").mkdir()
    (tmp_path / "texts" / "en.txt").write_text(text := " ".join(PROSE * 40))
    lines = running_lines("en", 150, tmp_path, np.random.default_rng(0))
    assert any(line.endswith("-") for line in lines)
    assert "\n".join(lines).replace("-\n", "").replace("\n", " ").rstrip("-") in text
