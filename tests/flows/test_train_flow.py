import json

import numpy as np
import pytest

from tests.commands import ocrpipe

pytestmark = pytest.mark.slow


def test_the_flow_trains_the_same_model_as_the_plain_job(tmp_path, scheduler):
    samples = np.repeat(5 * np.eye(3), 10, axis=0) + np.random.default_rng(0).random((30, 3))
    np.savez(tmp_path / "x.npz", x_train=samples, y_train=np.repeat([0, 1, 2], 10))
    options = ("--classifier", "psvm", "--set", "C=3", "--scheduler", scheduler, "--json")
    flow = ocrpipe("train", tmp_path / "x.npz", "--out", tmp_path / "a", *options)
    plain = ocrpipe("train", tmp_path / "x.npz", "--out", tmp_path / "b", *options, "--no-prefect")
    assert "Starting Prefect" in flow.stderr
    assert "Prefect" not in plain.stderr
    assert json.loads(flow.stdout)["accuracy"] == 1
    assert (tmp_path / "a").read_bytes() == (tmp_path / "b").read_bytes()
