import numpy as np
import pytest
import torch

from ocrpipe.networks import training
from ocrpipe.train.encoder import trainer
from ocrpipe.train.encoder.trainer import (
    Example,
    Trainer,
    greedy_reading,
    rounded_if_harmless,
    with_units,
)
from tests.encoders import UNITS, bars, tiny_encoder, trained_encoder

UNSEEN = bars([2, 2, 0, 1, 0, 0, 1])


def loss_of(lines, module=None, evenness=0):
    module = module or Trainer(tiny_encoder(), UNITS).module
    return module.loss(*map(torch.from_numpy, trainer._side_by_side(lines, 4)), 3.0, evenness)


@pytest.mark.parametrize("has_bfloat16", [False, True])
def test_training_learns_to_read_and_threads_do_not_change_the_result(has_bfloat16, monkeypatch):
    monkeypatch.setattr(training, "_has_bfloat16", lambda device: has_bfloat16)
    alone, together = (trained_encoder(threads=count) for count in (1, 2))
    assert greedy_reading(alone, UNSEEN.pixels) == [*UNSEEN.labels]
    assert alone.network.graph == together.network.graph
    np.testing.assert_array_equal(alone.output, together.output)


def test_a_text_too_long_for_its_frames_teaches_nothing():
    module = Trainer(tiny_encoder(), UNITS).module
    loss_of([Example(bars([0]).pixels, np.zeros(30, int))], module).backward()
    assert not any(each.grad.any() for each in module.parameters())


def test_each_line_of_a_strip_is_judged_by_its_own_frames():
    module, (first, second) = (
        Trainer(trained_encoder(), UNITS).module,
        map(bars, ([0, 1, 2], [2, 0])),
    )
    swapped = [first._replace(labels=second.labels), second._replace(labels=first.labels)]
    assert loss_of([first, second], module) < 1 < 10 < loss_of(swapped, module)


def test_frames_of_uneven_length_are_penalized():
    assert loss_of([UNSEEN], evenness=1) > loss_of([UNSEEN]) + 0.1


def test_an_encoder_is_rounded_only_where_that_costs_little(monkeypatch):
    encoder = trained_encoder()
    rounded = rounded_if_harmless(encoder, [UNSEEN])
    assert b"QLinearConv" in rounded.network.graph
    assert greedy_reading(rounded, UNSEEN.pixels) == [*UNSEEN.labels]
    ruined = tiny_encoder().network
    monkeypatch.setattr("ocrpipe.networks.eight_bits.in_eight_bits", lambda *_: ruined)
    assert rounded_if_harmless(encoder, [UNSEEN]) is encoder


def test_a_new_unit_starts_as_a_less_likely_copy_of_its_letter():
    old = tiny_encoder()
    new = with_units(old, UNITS, ["b", "ā", "ж"]).output
    np.testing.assert_array_equal(new[:-1, [0, 1, 3, 4]], old.output[:-1, [1, 0, 3, 4]])
    assert not new[:-1, 2].any()
    assert (new[-1] < 0).tolist() == [False, True, True, False, False]
