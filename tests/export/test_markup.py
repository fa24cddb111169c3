"""ALTO, PAGE, hOCR and METS."""

import hashlib
import shutil
from pathlib import Path
from urllib.parse import unquote

import hocr.parse
import numpy as np
import pytest
from lxml import etree, html

from ocrpipe import stored_pages
from ocrpipe.archive.plan import sources_in
from ocrpipe.groundtruth.pairing import pair_lines
from ocrpipe.groundtruth.transcriptions import find_truth
from ocrpipe.imaging.decode import Scan
from ocrpipe.io.limits import DEFAULT_INPUT_SETTINGS
from ocrpipe.scripts import SCRIPTS
from tests.archives import archive_of, export
from tests.export.red_word import ODD_NAME, red_box

SCHEMAS = {"alto": "alto-4-4.xsd", "page": "pagecontent-2019-07-15.xsd", "mets": "mets-1.12.1.xsd"}


def schema_of(data, name):
    class Local(etree.Resolver):
        def resolve(self, url, public_id, context):
            return self.resolve_filename(str(data / "schemas" / Path(url).name), context)

    parser = etree.XMLParser(no_network=True)
    parser.resolvers.add(Local())
    return etree.XMLSchema(etree.parse(str(data / "schemas" / SCHEMAS[name]), parser))


def alto_box(archive, name):
    word = etree.parse(archive / "alto" / f"{name}.xml").find(".//{*}String[@CONTENT='keeper']")
    left, top, width, height = (int(word.get(key)) for key in ("HPOS", "VPOS", "WIDTH", "HEIGHT"))
    return left, top, left + width, top + height


def page_box(archive, name):
    words = etree.parse(archive / "page" / f"{name}.xml").iterfind(".//{*}Word")
    word = next(each for each in words if each.findtext("{*}TextEquiv/{*}Unicode") == "keeper")
    points = np.array([pair.split(",") for pair in word[0].get("points").split()], int)
    return *points.min(axis=0), *points.max(axis=0)


def hocr_box(archive, name):
    [page] = map(
        hocr.parse.hocr_page_to_word_data,
        hocr.parse.hocr_page_iterator(str(archive / "hocr" / f"{name}.hocr")),
    )
    words = (word for part in page for line in part["lines"] for word in line["words"])
    return next(word["bbox"] for word in words if word["text"] == "keeper")


@pytest.mark.parametrize("name", SCHEMAS)
def test_every_file_is_valid(exported, data, tmp_path, name):
    indic = archive_of(tmp_path, {"a.png": "கை ಕಾರ್ಯ <&> a\x1b\uffffb"}).root
    export(indic, name)
    schema, files = schema_of(data, name), [*(exported / name).iterdir(), *(indic / name).iterdir()]
    assert len(files) == (4 if name == "mets" else 9)
    for file in files:
        schema.assertValid(etree.parse(file))


@pytest.mark.parametrize(
    "name", [ODD_NAME, "skewed.png", "sideways.png", "tagged.jpg", "turned.pdf"]
)
@pytest.mark.parametrize("box_in", [alto_box, page_box, hocr_box])
def test_a_known_words_box_lies_on_its_ink(exported, box_in, name):
    ink = red_box(Scan.open(exported.parent / "scans" / name).picture())
    assert box_in(exported, name) == pytest.approx(ink, abs=4)


def test_alto_has_baselines_glyphs_confidences_and_provenance(exported):
    page = next(page for name, _, page in stored_pages(exported) if name == ODD_NAME)
    root = etree.parse(exported / "alto" / f"{ODD_NAME}.xml")
    line, word = root.find(".//{*}TextLine"), root.find(".//{*}String")
    assert line.get("BASELINE").split()[0] == "{},{}".format(*page.lines[0].baseline[0])
    assert [glyph.get("CONTENT") for glyph in word] == ["T", "h", "e"]
    assert float(word.get("WC")) == pytest.approx(page.lines[0].words[0].confidence, abs=1e-3)
    assert root.findtext(".//{*}fileName") == ODD_NAME
    digest = hashlib.sha256((exported.parent / "scans" / ODD_NAME).read_bytes()).hexdigest()
    assert f"source_sha256={digest}" in root.findtext(".//{*}processingStepSettings")


def test_names_and_text_stay_text_in_html(tmp_path):
    archive = archive_of(tmp_path, {ODD_NAME: "<script>x</script> &amp; ſ"}).root
    export(archive, "hocr")
    document = html.parse(archive / "hocr" / f"{ODD_NAME}.hocr").getroot()
    assert not document.xpath("//script | //b")
    assert document.find_class("ocr_line")[0].text_content() == "<script>x</script> &amp; ſ"


@pytest.mark.parametrize("name", ["alto", "page"])
def test_exports_go_back_in_as_training_data(exported, tmp_path, name):
    pages = {(file, n): page.text for file, n, page in stored_pages(exported) if page.text}
    truths = {(t.image.name, t.page): t for t in find_truth([exported / name]).truths}
    assert {key: truth.text for key, truth in truths.items()} == pages
    for file in ("skewed.png", "sideways.png"):
        paired = pair_lines(truths[file, 1], SCRIPTS["generic"]).lines
        assert [each.text for each in paired] == pages[file, 1].splitlines()

    shutil.copy(exported.parent / "scans" / "skewed.png", tmp_path)
    shutil.copy(exported / name / "skewed.png.xml", tmp_path)
    assert [truth.image for truth in find_truth([tmp_path]).truths] == [tmp_path / "skewed.png"]


def test_mets_ties_scans_to_their_alto_with_checksums(exported):
    path, names = exported / "mets" / "scans.xml", {}
    root = etree.parse(path)
    for file in root.iterfind(".//{*}file"):
        target = path.parent / unquote(file[0].get("{http://www.w3.org/1999/xlink}href"))
        assert file.get("CHECKSUM") == hashlib.sha256(target.read_bytes()).hexdigest()
        names[file.get("ID")] = target.name
    pages = [[names[f.get("FILEID")] for f in page] for page in root.iterfind(".//{*}div[@ORDER]")]
    scans = [ODD_NAME, "page5.jpg", "sideways.png", "skewed.png", "tagged.jpg"]
    assert pages == [[scan, f"{scan}.xml"] for scan in scans]
    assert [
        Path(s.location.address).name for s in sources_in([path], DEFAULT_INPUT_SETTINGS)
    ] == scans
