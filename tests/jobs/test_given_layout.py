"""Reading the lines that are drawn in the file beside a scan."""

import shutil
import zipfile

import numpy as np
import pytest
from lxml import etree
from PIL import Image

import ocrpipe
from ocrpipe import load_model
from ocrpipe.archive.corrected_page import CorrectedPage
from ocrpipe.archive.correcting import save_line
from ocrpipe.archive.folder import Archive
from ocrpipe.groundtruth.transcriptions import find_truth
from ocrpipe.layout.page_layout import GivenLine
from ocrpipe.recognize.pipeline import read_given
from tests.archives import export, ingest
from tests.commands import CURSIVE_PAGE, EXAMPLES, PAGE, PAGE_TEXT, error_rate
from tests.commands import ocrpipe as command
from tests.drawing import Canvas
from tests.export.test_markup import schema_of

LINES = PAGE_TEXT.splitlines()


def page_file(regions, size, zoom=1):
    """`regions` gives the id and the baseline of each line, by the id of its region."""

    def line(name, baseline):
        points = " ".join(f"{round(x * zoom)},{round(y * zoom)}" for x, y in baseline)
        return f'<TextLine id="{name}"><Baseline points="{points}"/></TextLine>'

    blocks = (
        f'<TextRegion id="{name}">{"".join(line(*each) for each in lines)}</TextRegion>'
        for name, lines in regions.items()
    )
    sizes = f'imageWidth="{size[0] * zoom}" imageHeight="{size[1] * zoom}"'
    return f"<PcGts><Page {sizes}>{''.join(blocks)}</Page></PcGts>"


@pytest.fixture(scope="module")
def found():
    return ocrpipe.read_page(PAGE, "latin")


def some_lines(found, *numbers):
    lines = [(f"line{number}", found.lines[number].baseline) for number in numbers]
    return page_file({"text": lines}, (found.width, found.height))


@pytest.mark.parametrize(("scan", "model"), [(PAGE, "latin"), (CURSIVE_PAGE, "handwriting")])
@pytest.mark.parametrize("zoom", [1, 3])
def test_lines_keep_their_order_ids_and_baselines_at_any_page_size(tmp_path, scan, model, zoom):
    page = ocrpipe.read_page(scan, model)
    along = [line.baseline for line in page.lines]
    regions = {"late": [("c", along[7]), ("b", along[3])], "early": [("a", along[0])]}
    (tmp_path / "f.xml").write_text(page_file(regions, (page.width, page.height), zoom))
    given = ocrpipe.read_page(shutil.copy(scan, tmp_path / "f.jpg"), layout="given")
    assert {r.id: [(x.id, x.baseline) for x in r.lines] for r in given.regions} == regions
    assert [region.id for region in given.regions] == ["late", "early"]
    assert error_rate(given.text, "\n".join(LINES[number] for number in (7, 3, 0))) < 0.08


@pytest.mark.parametrize("folder", ["train", "cursive/train"])
def test_boxes_serve_where_there_are_no_baselines(folder):
    [truth] = find_truth([EXAMPLES / folder / "page1.jpg"]).truths
    text = command("read", truth.image, "--layout", "given").stdout
    assert len(text.splitlines()) == len(truth.lines)
    assert error_rate(text, truth.text) < 0.08


def test_positions_hold_if_a_caption_was_cut_off_the_scan(tmp_path, found):
    lines = {"text": [("last", found.lines[-1].baseline)]}
    (tmp_path / "f.xml").write_text(page_file(lines, (found.width, found.height + 70)))
    page = ocrpipe.read_page(shutil.copy(PAGE, tmp_path / "f.jpg"), "latin", layout="given")
    assert error_rate(page.text, LINES[-1]) < 0.06


def test_a_note_that_runs_up_the_border_is_read(tmp_path, found):
    pixels, (left, top, right, bottom) = np.array(Image.open(PAGE).convert("L")), found.lines[1].box
    right = found.lines[1].words[5].box.right + 4
    note = np.rot90(pixels[top - 6 : bottom + 6, left - 4 : right])
    border = np.full((len(pixels), 120), np.median(pixels), np.uint8)
    border[50 : 50 + len(note), 30 : 30 + note.shape[1]] = note
    Image.fromarray(np.hstack([pixels, border])).save(tmp_path / "f.png")
    x = found.width + 36 + found.lines[1].baseline[0][1] - top
    lines = [("up", [(x, 50 + len(note)), (x, 50)]), ("level", found.lines[0].baseline)]
    (tmp_path / "f.xml").write_text(page_file({"all": lines}, (found.width + 120, found.height)))
    text = ocrpipe.read_page(tmp_path / "f.png", "latin", layout="given").text
    assert error_rate(text, f"{' '.join(LINES[1].split()[:6])}\n{LINES[0]}") < 0.06


@pytest.mark.parametrize(
    "points", [[(5, 5), (5, 5)], [(-900, -9), (-20, -9)], [(0, 0), (9e6, 9e6)]]
)
@pytest.mark.parametrize("model", ["latin", "handwriting"])
def test_a_line_that_is_drawn_nowhere_spoils_no_other(tmp_path, found, points, model):
    lines = [("stray", points), ("sound", found.lines[0].baseline)]
    (tmp_path / "f.xml").write_text(page_file({"all": lines}, (found.width, found.height)))
    page = ocrpipe.read_page(shutil.copy(PAGE, tmp_path / "f.jpg"), model, layout="given")
    assert page.lines[-1].id == "sound"
    assert error_rate(page.lines[-1].text, LINES[0]) < 0.25


def test_an_array_has_no_file_beside_it():
    with pytest.raises(ocrpipe.OcrpipeError, match="Pass its path"):
        ocrpipe.read_page(np.zeros((9, 9), np.uint8), layout="given")


def test_bad_files_fail_their_pages_alone_and_mended_ones_are_read(tmp_path, found, scheduler):
    (scans := tmp_path / "scans").mkdir()
    for name in ("sound", "missing", "broken"):
        shutil.copy(PAGE, scans / f"{name}.jpg")
    (scans / "sound.xml").write_text(some_lines(found, 0))
    (scans / "broken.xml").write_text(some_lines(found, 0)[:-20])
    with zipfile.ZipFile(scans / "export.zip", "w") as zipped:
        zipped.write(PAGE, "doc/f1.jpg")
        zipped.writestr("doc/page/f1.xml", some_lines(found, 2))
    out = tmp_path / "archive"
    results = [ingest(out, scheduler, scans, layout="given") for _ in range(4)]
    assert [each.pages_read for each in results] == [2, 0, 0, 0]
    status = command("status", out).stdout
    assert "missing.jpg: no ALTO or PAGE file gives its lines" in status
    assert "broken.xml: the XML is malformed" in status

    for name in ("sound", "missing"):
        (scans / f"{name}.xml").write_text(some_lines(found, 4, 1))
    assert ingest(out, scheduler, scans, layout="given").pages_read == 2
    ids = [[line.id for line in page.lines] for _, _, page in ocrpipe.stored_pages(out)]
    assert ids == [["line2"], ["line4", "line1"], ["line4", "line1"]]


def test_corrected_exports_keep_the_ids_that_xml_allows(tmp_path, found, scheduler, data):
    names = ["first", "first", "7 up", "text_l2"]
    lines = [(name, line.baseline) for name, line in zip(names, found.lines, strict=False)]
    (tmp_path / "f.xml").write_text(page_file({"text": lines}, (found.width, found.height)))
    scan, out = shutil.copy(PAGE, tmp_path / "f.jpg"), tmp_path / "archive"
    ingest(out, scheduler, scan, layout="given")
    row = CorrectedPage.open(archive := Archive.open(out), "f.jpg", 1).rows[0]
    save_line(archive, "f.jpg", 1, 1, row.version, "Typed afresh")
    export(out, "alto,page")
    for name in ("alto", "page"):
        schema_of(data, name).assertValid(tree := etree.parse(next((out / name).glob("*.xml"))))
        ids = [line.get("ID") or line.get("id") for line in tree.iterfind(".//{*}TextLine")]
        assert ids == ["first", "text_l2_", "text_l3", "text_l2"]


def test_a_heavy_frame_that_touches_the_lines_is_no_initial():
    canvas = Canvas(900, 700)
    boxes = canvas.prose(110, 160)
    canvas.draw.rounded_rectangle((92, 100, 800, 560), 200, outline="black", width=16)
    lines = [
        GivenLine(np.array([[90, 160 + 50 * n], [box[2], 160 + 50 * n]]))
        for n, box in enumerate(boxes)
    ]
    page = read_given(np.array(canvas.image.convert("L")), [load_model("latin")], lines).page
    assert len(page.lines) == len(lines)
