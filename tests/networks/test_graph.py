"""A model's graph can only compute."""

import os
import subprocess
import sys
from dataclasses import replace

import numpy as np
import onnx
import pytest
from onnx import helper, numpy_helper

from ocrpipe import load_model
from ocrpipe.errors import ModelError
from ocrpipe.networks.graph import Network
from ocrpipe.recognize.model_file import save_model
from tests.commands import CURSIVE_PAGE


def stored_outside(tensor):
    onnx.external_data_helper.set_external_data(tensor, "secret.txt")
    tensor.ClearField("raw_data")


def weight_outside(model):
    stored_outside(model.graph.initializer[0])


def constant_outside(model):
    stored_outside(next(n for n in model.graph.node if n.op_type == "Constant").attribute[0].t)


def loop(model):
    model.graph.node[-1].op_type = "Loop"


def other_domain(model):
    model.graph.node[-1].domain = "com.example"


def own_function(model):
    model.functions.append(helper.make_function("", "Relu", ["x"], ["x"], [], []))


def with_weight(name, change):
    def changed(model):
        [own] = (each for each in model.graph.initializer if each.name == name)
        own.CopyFrom(numpy_helper.from_array(change(numpy_helper.to_array(own)), name))

    return changed


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (weight_outside, "names another file"),
        (constant_outside, "names another file"),
        (loop, "unknown operator Loop"),
        (other_domain, "unknown operator com.example"),
        (own_function, "unknown operator Relu"),
        (with_weight("blocks.0.filter", lambda weight: weight[:8]), "damaged"),
        (with_weight("blocks.1.bias", lambda weight: np.tile(weight, 2)), "damaged"),
        (with_weight("blocks.1.bias", lambda weight: weight * np.nan), "not numbers"),
        (with_weight("embedding_scale", lambda weight: weight * np.nan), "not numbers"),
        (lambda model: model.graph.node.pop(3), "damaged"),
    ],
)
def test_an_unsound_graph_is_refused_with_its_cause(tmp_path, capfd, change, message):
    model = load_model("latin")
    change(graph := onnx.load_from_string(model.encoder.network.graph))
    network = Network(model.encoder.network.shape, graph.SerializeToString())
    save_model(replace(model, encoder=replace(model.encoder, network=network)), tmp_path / "bad")
    with pytest.raises(ModelError, match=f"bad: .*{message}"):
        load_model(tmp_path / "bad")
    assert not capfd.readouterr().err


def test_reading_imports_no_pytorch_and_leaves_no_trace_of_telemetry(tmp_path):
    old = CURSIVE_PAGE.parents[3] / "tests" / "fixtures" / "format-2" / "encoder.model"
    program = f"""import sys, ocrpipe
import ocrpipe.jobs.ingest, ocrpipe.jobs.adapt, ocrpipe.dashboard.app
assert all(ocrpipe.read_page({str(CURSIVE_PAGE)!r}, each).text for each in ("auto", {str(old)!r}))
assert "torch" not in sys.modules"""
    own = {name: value for name, value in os.environ.items() if not name.startswith(("ORT_", "CI"))}
    own |= {"HOME": str(tmp_path), "XDG_CACHE_HOME": str(tmp_path)}
    subprocess.run([sys.executable, "-c", program], env=own, check=True)
    assert not list(tmp_path.rglob("*[Mm]icrosoft*"))
