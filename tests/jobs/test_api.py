"""The jobs, called from Python."""

import gc
import logging
import re
import shutil
import signal
import subprocess
import sys

import numpy as np
import pytest
import scipy.linalg  # noqa: F401  # its BLAS is among the libraries whose threads are counted
from distributed import Client
from PIL import Image
from threadpoolctl import threadpool_info

import ocrpipe
from ocrpipe import OcrpipeError
from tests.archives import archive_of
from tests.commands import EXAMPLES, PAGE, PAGE_TEXT, error_rate


def settings_of_this_process():
    loggers = ("", "distributed", "distributed.client")
    return (
        [(logging.getLogger(name).level, logging.getLogger(name).handlers[:]) for name in loggers],
        [signal.getsignal(number) for number in (signal.SIGINT, signal.SIGTERM)],
        signal.pthread_sigmask(signal.SIG_BLOCK, []),
        gc.get_threshold(),
        sys.modules["__main__"].__spec__,
        {each["filepath"]: each["num_threads"] for each in threadpool_info()},
    )


def test_ingest_uses_a_users_client_and_leaves_it_and_the_interpreter_as_they_were(tmp_path):
    loopback = {"protocol": "tcp", "host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with Client(processes=False, threads_per_worker=1, n_workers=1, **loopback) as client:
        before, reports = settings_of_this_process(), []
        result = ocrpipe.ingest(
            PAGE, tmp_path, model="latin", formats=["alto"], client=client, progress=reports.append
        )
        assert settings_of_this_process() == before
        assert client.submit(sum, [1, 2]).result() == 3
        assert not [name for name in client.cluster.scheduler.worker_plugins if "ocrpipe" in name]
    assert (result.pages_read, result.failures) == (1, {})
    assert error_rate((tmp_path / "text" / "page5.jpg.txt").read_text()) < 0.02
    assert (tmp_path / "alto" / "page5.jpg.xml").exists()
    assert any(each.share == 1 and "1/1 pages" in each.message for each in reports)


def test_a_script_without_a_main_guard_runs_once_on_local_workers(tmp_path):
    Image.new("L", (50, 50), 255).save(tmp_path / "blank.png")
    (tmp_path / "job.py").write_text(
        "import sys, ocrpipe\n"
        "print('started')\n"
        "print(ocrpipe.ingest('blank.png', 'archive', model='latin').pages_blank)\n"
        "print('prefect' in sys.modules, __spec__)\n"
    )
    output = subprocess.check_output([sys.executable, "job.py"], cwd=tmp_path, text=True)
    assert output.splitlines() == ["started", "1", "False None"]


def test_a_scan_that_fails_is_listed_and_can_be_read_again(tmp_path, scheduler):
    (scan := tmp_path / "a.png").write_bytes(b"not yet")
    result = ocrpipe.ingest([scan], tmp_path / "out", model="latin", scheduler=scheduler)
    assert "not a readable image" in result.failures["a.png"]
    Image.new("L", (50, 50), 255).save(scan)
    result = ocrpipe.reread_archive(tmp_path / "out", names="a.png", scheduler=scheduler)
    assert (result.pages_read, result.failures) == (1, {})


def test_glyphs_are_trained_on_with_options_spelled_as_flags(tmp_path, scheduler):
    samples = np.repeat(5 * np.eye(3), 10, axis=0) + np.random.default_rng(0).random((30, 3))
    np.savez(path := tmp_path / "x.npz", x_train=samples, y_train=np.repeat([0, 1, 2], 10))
    model = tmp_path / "model"
    trained = ocrpipe.train_model(
        path, model, classifier="psvm", set={"C": 10}, scheduler=scheduler
    )
    assert trained.accuracy == 1
    assert trained.report == tmp_path / "model.html"
    measured = ocrpipe.evaluate_model(path, model=model)
    assert (measured.accuracy, measured.report) == (1, None)


def test_evaluating_writes_no_report_unless_asked(tmp_path, monkeypatch):
    shutil.copy(PAGE, tmp_path / "page.jpg")
    (tmp_path / "page.gt.txt").write_text(PAGE_TEXT.replace("w", "W"))
    monkeypatch.chdir(tmp_path)
    result = ocrpipe.evaluate_model(".", model="latin")
    assert result.confusions(1) == [("W", "w", PAGE_TEXT.count("w"))]
    assert len(list(tmp_path.iterdir())) == 2


def test_one_volume_is_exported_by_its_name_or_by_one_of_its_files(tmp_path):
    root = archive_of(tmp_path, dict.fromkeys(("a.png", "box/1.png", "box/2.png"), "ferry")).root
    assert ocrpipe.export_archive(root, "alto", volumes=["box/2.png"]).written == {"alto": 2}
    assert [path.name for path in (root / "alto").iterdir()] == ["box"]
    assert ocrpipe.export_archive(root, "pdf", volumes="box/").written == {"pdf": 1}
    assert [path.name for path in (root / "pdf").iterdir()] == ["box.pdf"]
    with pytest.raises(OcrpipeError, match=r"no volume or file is called c\.png"):
        ocrpipe.export_archive(root, "alto", volumes=["box", "c.png"])


def test_searching_and_exporting_give_their_results(tmp_path):
    root = archive_of(tmp_path, {"a.png": "the ferry\nno boat\nferry again"}).root
    assert [hit.line for hit in ocrpipe.search_archive(root, "ferry")] == [1, 3]
    assert ocrpipe.search_archive(root, "fermy", fuzzy=True, max=1).has_more
    assert not ocrpipe.search_archive(root, "bridge")
    assert ocrpipe.export_archive(root, ["alto", "hocr"]).written == {"alto": 1, "hocr": 1}
    with pytest.raises(OcrpipeError, match="only 0 corrected lines"):
        ocrpipe.teach_archive(root)


@pytest.mark.parametrize(
    ("function", "first", "options", "message"),
    [
        ("ingest", "nowhere", {}, "nowhere: no such file"),
        ("ingest", [], {}, "sources is empty"),
        ("ingest", 7, {}, "sources is 7. Give text or a path"),
        ("ingest", PAGE, {"modle": "latin"}, "Did you mean model?"),
        ("ingest", PAGE, {"model": PAGE}, "not a model"),
        ("ingest", PAGE, {"layout": "word"}, "Give one of page, line"),
        ("ingest", PAGE, {"formats": ["docx"]}, "'docx' is not a format"),
        ("ingest", PAGE, {"adapt": "no"}, "Give True or False"),
        ("ingest", PAGE, {"settle": float("nan")}, "Give 0 or more"),
        ("ingest", PAGE, {"limit": {"pixels": 5}}, "no such limit"),
        ("ingest", PAGE, {"limit": "pages=5", "limits": "pages=6"}, "given twice"),
        ("ingest", PAGE, {"workers": 0}, "Give 1 or more"),
        ("ingest", PAGE, {"workers": 1.5}, "Give a whole number"),
        ("ingest", PAGE, {"workers": 1, "scheduler": "x"}, "only one"),
        ("ingest", PAGE, {"tls_cert": "nowhere"}, "Check --tls-cert"),
        ("ingest", PAGE, {"client": "x"}, "Give a running"),
        ("ingest", PAGE, {"client": "x", "workers": 1}, "already names a cluster"),
        ("train_model", [], {}, "nothing to learn from"),
        ("train_model", EXAMPLES / "train", {"from_": "nowhere"}, "cannot open the model"),
        ("train_model", EXAMPLES / "train", {"seed": -1}, "Give 0 or more"),
        ("compute_margins", "nowhere.npz", {"C": 0}, "above 0"),
        ("compute_margins", "nowhere.npz", {}, "No such file"),
    ],
)
def test_bad_input_raises_and_writes_nothing(tmp_path, function, first, options, message):
    with pytest.raises(OcrpipeError, match=re.escape(message)):
        getattr(ocrpipe, function)(first, tmp_path / "new", **options)
    assert not (tmp_path / "new").exists()


@pytest.mark.slow
def test_the_examples_in_the_docs_run_as_one_script(tmp_path):
    text = (EXAMPLES.parent / "docs" / "python.md").read_text()
    (tmp_path / "examples.py").write_text("\n".join(re.findall(r"```python\n(.*?)```", text, re.S)))
    shutil.copytree(EXAMPLES, tmp_path / "examples")
    output = subprocess.check_output([sys.executable, "examples.py"], cwd=tmp_path, text=True)
    assert error_rate((tmp_path / "archive" / "text" / "page5.jpg.txt").read_text()) < 0.01
    assert "Pages read: 2" in output
    assert "page5.jpg 1 " in output
    assert (tmp_path / "archive" / "pdf").is_dir()
    assert (tmp_path / "book-report" / "index.html").exists()
