import numpy as np
import pytest

from ocrpipe.classify.integer_products import Windows
from ocrpipe.runtime import built_kernels, kernels
from ocrpipe.runtime.build_kernels import _described_call


def total(values, shape):
    return values.sum()


def test_a_call_goes_to_the_built_form_for_exactly_its_types(monkeypatch):
    named = "ocrpipe.classify.integer_products.Windows"
    built = f"{__name__}.total(float32[2, C], {named}(int64, int64, int64, int64))"
    monkeypatch.setattr(kernels, "built_kernel", {built: lambda *_: "built"}.get)
    kernel, values, shape = kernels.compiled(total), np.ones((3, 4), "f"), Windows(3, 1, 1, 1)
    kernel._dispatcher = lambda *_: "compiled now"
    assert kernel(values, shape) == "built"
    # The built form does not check its arguments, and would misread any of these.
    for other in (values.T, values[:, ::2], values[0], values.astype(float)):
        assert kernel(other, shape) == "compiled now"
    for other in ((3, 1, 1, 1), Windows(3, 1, 1, 1.0)):
        assert kernel(values, other) == "compiled now"


@pytest.mark.parametrize(
    "signature", built_kernels.listed_signatures(), ids=lambda s: s.split("(")[0]
)
def test_a_listed_signature_fits_its_kernel(signature):
    kernel, samples = _described_call(signature)
    assert len(samples) == kernel.function.__code__.co_argcount
    assert f"{kernel.name}({', '.join(map(kernels._described, samples))})" == signature


@pytest.mark.parametrize("changed", ["sums.py", "terms.py"])
def test_an_extension_of_other_source_has_another_name(changed, tmp_path, monkeypatch):
    (module := tmp_path / "ocrpipe" / changed).parent.mkdir()
    module.with_name("sums.py").write_text('"""Sums."""\nfrom ocrpipe.terms import term\n')
    (listed := tmp_path / "signatures").write_text("ocrpipe.sums.total(int64)\n")
    monkeypatch.setattr(built_kernels, "FOLDER", tmp_path / "ocrpipe" / "runtime")
    monkeypatch.setattr(built_kernels, "SIGNATURES", listed)
    digests = set()
    for source in ("return 1", "return 2"):
        module.write_text(source)
        digests.add(built_kernels._source_digest.__wrapped__())
    assert len(digests) == 2
