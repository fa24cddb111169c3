import json
import os
import signal
from pathlib import Path

import numpy as np
import pytest
import zarr
from PIL import Image
from sklearn.datasets import load_digits
from sklearn.svm import SVC

from ocrpipe.archive.margin_store import MarginStore
from ocrpipe.classify.margins import margin_matrix
from ocrpipe.classify.tiles import Block
from ocrpipe.cluster.choice import ClusterChoice
from ocrpipe.errors import MarginsError
from ocrpipe.jobs.margins import compute_tiles, finish_margins, plan_margins
from tests.commands import in_background, ocrpipe, wait_until


def saved(path, classes, each=4, features=12, seed=0):
    rng = np.random.default_rng(seed)
    labels = np.tile(np.arange(classes), each)
    samples = 3 * rng.normal(size=(classes, features))[labels] + rng.normal(
        size=(len(labels), features)
    )
    np.savez(path, x_train=samples, y_train=labels * 10)
    return samples, labels


@pytest.fixture
def run(tmp_path, scheduler):
    saved(tmp_path / "samples.npz", 130)

    def run(C=1.0):
        plan = plan_margins(tmp_path / "samples.npz", tmp_path / "m.zarr", None, C)
        return finish_margins(plan, compute_tiles(plan, ClusterChoice(scheduler=scheduler)))

    return run


@pytest.mark.slow
def test_the_flow_stores_the_margins_and_shows_the_closest_glyphs(tmp_path, scheduler):
    digits = load_digits()
    np.savez(tmp_path / "digits.npz", x_train=digits.images, y_train=digits.target)
    out = tmp_path / "digits.zarr"
    options = ("--features", "hog", "--scheduler", scheduler, "--json")
    result = ocrpipe("margins", tmp_path / "digits.npz", "--out", out, *options)

    group, summary = zarr.open_group(out, mode="r"), json.loads(result.stdout)
    assert "Starting Prefect" in result.stderr
    assert group.attrs["classes"] == list(range(10))
    assert group.attrs["complete"]
    closest, separations = summary["closest"][0], group["separations"][...]
    assert (
        separations[int(closest["first"]), int(closest["second"])]
        == separations[separations > 0].min()
    )
    for name in ("heat-map.png", "dendrogram.png", "closest-pairs.png"):
        assert name in Path(summary["report"]).read_text()
        with Image.open(tmp_path / "digits-report" / name) as picture:
            assert np.asarray(picture.convert("L")).std() > 10


def test_features_are_used_unchanged_with_the_given_penalty(run, tmp_path):
    samples, labels = saved(tmp_path / "samples.npz", 130)
    assert run(C=0.001).tiles_computed == 6
    group = zarr.open_group(tmp_path / "m.zarr", mode="r")
    assert group.attrs["classes"][129] == 1290
    for pair in ([0, 1], [129, 3], [64, 70]):
        rows = np.isin(labels, pair)
        plane = SVC(kernel="linear", C=0.001).fit(samples[rows], labels[rows]).coef_
        assert group["margins"][tuple(pair)] == pytest.approx(2 / np.linalg.norm(plane), rel=0.01)


@pytest.mark.slow
def test_killed_and_started_again_it_computes_only_the_missing_tiles(
    tmp_path, scheduler, slow_workers
):
    samples, labels = saved(tmp_path / "samples.npz", 900, each=8)
    out = tmp_path / "m.zarr"
    command = ("margins", tmp_path / "samples.npz", "--out", out, "--no-prefect")
    with in_background(*command, "--workers", 1) as process:
        wait_until(lambda: len(list(out.glob("separations/c/*/*"))) > 20, process)
        os.killpg(process.pid, signal.SIGKILL)
        process.wait()

    store = MarginStore(out)
    missing = store.missing(store.tiles())
    assert 0 < len(missing) < 115
    assert np.isnan(zarr.open_array(out / "margins")[...]).any()
    with pytest.raises(MarginsError, match="unfinished"):
        store.read("margins")
    first_tile = (out / "margins/c/0/0").stat()

    summary = json.loads(ocrpipe(*command, "--scheduler", scheduler, "--json").stdout)
    assert summary["tiles_computed"] == len(missing)
    assert (out / "margins/c/0/0").stat().st_mtime_ns == first_tile.st_mtime_ns
    wanted = margin_matrix(samples, labels, 1).margins
    np.testing.assert_allclose(store.read("margins"), wanted, rtol=2e-3)


def test_a_lost_or_damaged_chunk_is_noticed_and_computed_again(run, tmp_path):
    run()
    store = MarginStore(tmp_path / "m.zarr")
    before = store.read("margins")
    assert run().tiles_computed == 0
    (store.path / "margins/c/1/0").unlink()
    with pytest.raises(MarginsError, match="unfinished"):
        store.read("margins")
    (store.path / "margins/c/2/2").write_bytes(b"torn")
    assert run().tiles_computed == 2
    np.testing.assert_array_equal(store.read("margins"), before)


def test_other_samples_or_settings_never_resume_into_a_matrix(run, tmp_path):
    run()
    before = MarginStore(tmp_path / "m.zarr").read("margins")
    with pytest.raises(MarginsError, match="differ in C"):
        run(C=2.0)
    saved(tmp_path / "samples.npz", 130, seed=1)
    with pytest.raises(MarginsError, match="differ in samples"):
        run()
    np.testing.assert_array_equal(MarginStore(tmp_path / "m.zarr").read("margins"), before)


def test_samples_are_sent_once_however_many_tiles_there_are(tmp_path, scheduler, monkeypatch):
    saved(tmp_path / "samples.npz", 640, each=2)
    plan = plan_margins(tmp_path / "samples.npz", tmp_path / "m.zarr", None, 1.0)
    sent = []

    def pack(block, protocol):
        sent.append(len(block.samples))
        return Block, (block.samples, block.starts)

    monkeypatch.setattr(Block, "__reduce_ex__", pack)
    assert compute_tiles(plan, ClusterChoice(scheduler=scheduler)).tiles_computed == 55
    assert sent == [1280]
