import pytest
import torch

import ocrpipe
from ocrpipe.networks.optimization import falling_rates
from ocrpipe.networks.training import _WithoutBfloat16, chosen_device
from tests.commands import CURSIVE
from tests.encoders import trained_encoder


@pytest.mark.parametrize(
    ("name", "has_gpu", "chosen"),
    [("auto", True, "cuda"), ("auto", False, "cpu"), ("cpu", True, "cpu"), ("cuda", True, "cuda")],
)
def test_a_gpu_is_used_if_there_is_one_unless_the_user_says_no(name, has_gpu, chosen, monkeypatch):
    monkeypatch.setattr(torch.cuda, "is_available", lambda: has_gpu)
    assert chosen_device(name).type == chosen


def test_asking_for_a_missing_gpu_is_refused_before_any_work(tmp_path, monkeypatch):
    monkeypatch.setattr(torch.cuda, "is_available", lambda: False)
    with pytest.raises(ocrpipe.OcrpipeError, match=r"--device cuda: .* leave out --device"):
        ocrpipe.train_model(CURSIVE / "train", tmp_path / "model", device="cuda", scheduler="none")


def test_muon_can_be_kept_from_bfloat16():
    weight = torch.zeros(8, 8)
    weight.grad = torch.rand(8, 8, generator=torch.Generator().manual_seed(0))
    with _WithoutBfloat16():
        torch.optim.Muon([weight], lr=1).step()
    assert (weight != weight.bfloat16()).any()


def test_training_gives_the_callers_threads_back():
    before = torch.get_num_threads()
    torch.set_num_threads(3)
    trained_encoder()
    assert torch.get_num_threads() == 3
    torch.set_num_threads(before)


def test_rates_rise_and_then_fall():
    assert list(falling_rates(8, 4, 2)) == [4, 6, 4, 2]
