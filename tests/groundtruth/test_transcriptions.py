import contextlib

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ocrpipe.errors import OcrpipeError
from ocrpipe.groundtruth.transcriptions import find_truth
from ocrpipe.io.limits import InputSettings

ALTO = """<alto xmlns="http://www.loc.gov/standards/alto/ns-v3#"><Layout>
<Page WIDTH="200" HEIGHT="100">
<TextLine HPOS="20" VPOS="10" WIDTH="100" HEIGHT="20" BASELINE="28">
<String CONTENT="cafe\u0301"/><SP/><String CONTENT="ſe"/><HYP CONTENT="-"/></TextLine>
<TextLine HPOS="1" VPOS="1" WIDTH="1" HEIGHT="1"><String CONTENT=" "/></TextLine>
</Page></Layout></alto>"""
PAGE_XML = """<PcGts xmlns="http://schema.primaresearch.org/PAGE/gts/pagecontent/2019-07-15">
<Page imageWidth="200" imageHeight="100"><TextRegion><TextLine><Coords points="20,10 120,30"/>
<Word><TextEquiv><Unicode>not this</Unicode></TextEquiv></Word>
<TextEquiv index="2"><Unicode>nor this</Unicode></TextEquiv>
<TextEquiv index="1"><Unicode>café ſe-</Unicode></TextEquiv>
</TextLine></TextRegion></Page></PcGts>"""


def truth_from(folder, suffix, content):
    (folder / "f.1.png").touch()
    (folder / f"f.1{suffix}").write_bytes(
        content if isinstance(content, bytes) else content.encode()
    )
    return find_truth([folder]).truths[0]


@pytest.mark.parametrize("xml", [ALTO, PAGE_XML], ids=["alto", "page"])
def test_alto_and_page_give_the_same_line(tmp_path, xml):
    truth = truth_from(tmp_path, ".xml", xml)
    assert (truth.text, truth.layout) == ("café ſe-", "page")
    np.testing.assert_allclose(truth.lines[0].outline, [[0.1, 0.1], [0.6, 0.3]])


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_plain_text_is_read_as_editors_save_it(tmp_path, encoding):
    truth = truth_from(tmp_path, ".gt.txt", "\r\n cafe\u0301\t ſe \r\n\r\n".encode(encoding))
    assert (truth.text, truth.layout) == ("café ſe", "line")


@pytest.mark.parametrize(
    ("suffix", "content", "message"),
    [
        (
            ".gt.txt",
            "café".encode("latin-1"),
            r"f\.1\.gt\.txt, line 1: the text is not UTF-8.*--encoding",
        ),
        (".xml", ALTO[:90], r"f\.1\.xml: the XML is malformed"),
        (".xml", "<mets/>", "no image has a transcription"),
        (".xml", ALTO.replace('"20"', '"left"'), "line 3: a position is not a number"),
        (".gt.txt", "\n", "no image has a transcription"),
    ],
)
def test_a_bad_transcription_is_named_with_its_cause(tmp_path, suffix, content, message):
    with pytest.raises(OcrpipeError, match=message):
        truth_from(tmp_path, suffix, content)


def test_external_entities_are_not_read(tmp_path):
    (tmp_path / "secret").write_text("secret")
    doctype = f'<!DOCTYPE x [<!ENTITY e SYSTEM "{(tmp_path / "secret").as_uri()}">]>'
    with pytest.raises(OcrpipeError, match="declares entities is refused"):
        truth_from(tmp_path, ".xml", doctype + PAGE_XML.replace("ſe-", "&e;"))


def test_images_without_a_transcription_and_the_reverse_are_listed(tmp_path):
    for name, content in {
        "other.TIF": "",
        "lost.xml": ALTO,
        "lost.txt": "a",
        "m.xml": "<a/>",
    }.items():
        (tmp_path / name).write_text(content)
    truth_from(tmp_path, ".gt.txt", "text")
    found = find_truth([tmp_path])
    assert found.untranscribed == [tmp_path / "other.TIF"]
    assert found.imageless == [tmp_path / "lost.xml", tmp_path / "lost.txt"]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be"])
def test_xml_is_read_as_notepad_saves_it(tmp_path, encoding):
    xml = f'<?xml version="1.0" encoding="UTF-8"?>\n{ALTO}'.replace("\n", "\r\n")
    assert truth_from(tmp_path, ".XML", xml.encode(encoding)).text == "café ſe-"


def test_a_code_page_is_read_when_it_is_named_or_declared(tmp_path):
    xml = f'<?xml version="1.0" encoding="ISO-8859-1"?>{PAGE_XML}'.replace("ſe-", "")
    files = {
        "a.txt": "café".encode("cp850"),
        "b.txt": "café".encode(),
        "c.xml": xml.encode("latin-1"),
    }
    for name, content in files.items():
        (tmp_path / name).write_bytes(content)
        (tmp_path / name).with_suffix(".png").touch()
    truths = find_truth([tmp_path], InputSettings(encoding="cp850")).truths
    assert [truth.text for truth in truths] == ["café"] * 3


@pytest.mark.parametrize(
    ("image", "transcription"),
    [
        ("f1.jpg", "F1.TXT"),
        ("f1.jpg", "f1.jpg.txt"),
        ("f1.jpg", "f1.alto.xml"),
        ("caf\u00e9.jpg", "cafe\u0301.txt"),
        ("f1.jpg", "page/f1.xml"),
        ("images/box/f1.jpg", "texts/box/f1.txt"),
        ("declared.jpg", "renamed.xml"),
    ],
)
def test_a_transcription_finds_its_image(tmp_path, image, transcription):
    xml = PAGE_XML.replace("<Page ", '<Page imageFilename="C:\\scans\\declared.jpg" ')
    for name in (image, "images/other/f1.jpg", transcription):
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(xml if name.endswith("xml") else "café ſe-")
    [truth] = find_truth([tmp_path]).truths
    assert (truth.image, truth.text) == (tmp_path / image, "café ſe-")


def test_form_feeds_part_the_pages_of_a_tiff(tmp_path):
    (tmp_path / "book.tif").touch()
    (tmp_path / "book.txt").write_text("one\n\f\fthree\n")
    assert [(t.page, t.text) for t in find_truth([tmp_path]).truths] == [(1, "one"), (3, "three")]


def test_regions_follow_the_reading_order(tmp_path):
    order = """<ReadingOrder><OrderedGroup><RegionRefIndexed index="1" regionRef="a"/>
    <RegionRefIndexed index="0" regionRef="b"/></OrderedGroup></ReadingOrder>"""
    first = "<TextLine><TextEquiv><Unicode>first</Unicode></TextEquiv></TextLine>"
    xml = PAGE_XML.replace("<TextRegion>", f'{order}<TextRegion id="a">')
    xml = xml.replace("</Page>", f'<TextRegion id="b">{first}</TextRegion></Page>')
    assert truth_from(tmp_path, ".xml", xml).text == "first\ncafé ſe-"


def test_any_unit_gives_the_same_places_or_none(tmp_path):
    unit = "<Description><MeasurementUnit>mm10</MeasurementUnit></Description><Layout>"
    xml = ALTO.replace("<Layout>", unit)
    outline = truth_from(tmp_path, ".xml", xml).lines[0].outline
    np.testing.assert_allclose(outline, [[0.1, 0.1], [0.6, 0.3]])
    sizeless = xml.replace('<Page WIDTH="200" HEIGHT="100">', "<Page>")
    assert not truth_from(tmp_path, ".xml", sizeless).has_positions


@given(st.sampled_from([ALTO, PAGE_XML]), st.integers(0, 400), st.text('<>"/ ,.-1e&x', max_size=4))
def test_mangled_xml_is_read_or_refused_but_never_crashes(tmp_path_factory, xml, place, noise):
    with contextlib.suppress(OcrpipeError):
        mangled = xml[:place] + noise + xml[place + 1 :]
        assert truth_from(tmp_path_factory.mktemp("xml"), ".xml", mangled).text


def page_of(regions):
    return f'<PcGts><Page imageWidth="9" imageHeight="9">{regions}</Page></PcGts>'


def text_equiv(text):
    return f"<TextEquiv><Unicode>{text}</Unicode></TextEquiv>"


def text_line(text="", attributes=""):
    return f'<TextLine {attributes}><Coords points="1,1 8,2"/>{text_equiv(text)}</TextLine>'


@pytest.mark.parametrize(
    ("lines", "text", "has_positions"),
    [
        (text_line() * 2, "one\ntwo", True),
        (text_line() * 3, "one\ntwo", False),
        ("", "one\ntwo", False),
        (text_line("own") + text_line(), "own", True),
    ],
)
def test_a_regions_text_stands_in_for_that_of_its_lines(tmp_path, lines, text, has_positions):
    region = f"<TextRegion>{lines}{text_equiv('one&#10;two')}</TextRegion>"
    truth = truth_from(tmp_path, ".xml", page_of(region))
    assert (truth.text, truth.has_positions) == (text, has_positions)


@pytest.mark.parametrize("index", ['index="%d"', 'custom="readingOrder {index:%d;} x {index:0;}"'])
def test_lines_and_regions_follow_their_indices(tmp_path, index):
    lines = "".join(text_line(str(n), index % n) for n in (10, 2, 1))
    regions = f"<TextRegion {index % 1}>{text_line('last')}</TextRegion>"
    regions += f"<TextRegion {index % 0}>{lines}</TextRegion>"
    assert truth_from(tmp_path, ".xml", page_of(regions)).text == "1\n2\n10\nlast"


@pytest.mark.parametrize(
    ("word", "hyphen"),
    [("ſe-", "-"), ("ſe", "\xad"), ("ſ\xade-", "\xad"), ("ſe\xad", "-"), ("ſe", ""), ("ſe", "175")],
)
def test_a_broken_word_ends_in_one_hyphen(tmp_path, word, hyphen):
    xml = ALTO.replace('"ſe"', f'"{word}"').replace('"-"', f'"{hyphen}"')
    assert truth_from(tmp_path, ".xml", xml).text == "café ſe-"


@pytest.mark.parametrize("ending", [".txt", ".rtf"])
def test_rich_text_is_read_without_its_markup(tmp_path, ending):
    (tmp_path / "f.tif").touch()
    (tmp_path / f"f{ending}").write_text(
        r"{\rtf1\ansi\ansicpg1252{\fonttbl\f0 Times;}\f0 caf\'e9 {\b \u383?e}\-\par"
        " two\\\nthree\\page \\u-10240?\\u-8400?}"
    )
    assert [each.text for each in find_truth([tmp_path]).truths] == ["café ſe-\ntwo\nthree", "𐌰"]


def test_rich_text_that_cannot_be_read_is_named(tmp_path):
    with pytest.raises(OcrpipeError, match=r"f\.1\.txt: its rich text"):
        truth_from(tmp_path, ".txt", r"{\rtf1\ansi\ansicpg1252 \'81}")


def test_ocropus_images_pair_with_their_truth_and_not_with_its_reading(tmp_path):
    for name in (
        "a.bin.png",
        "a.nrm.png",
        "a.gt.txt",
        "b.bin.png",
        "b.gt.txt",
        "c.bin.png",
        "c.txt",
    ):
        (tmp_path / name).write_text("word")
    found = find_truth([tmp_path])
    assert [truth.image.name for truth in found.truths] == ["a.nrm.png", "b.bin.png"]
    assert [image.name for image in found.untranscribed] == ["c.bin.png"]


def test_an_outline_of_endless_points_is_refused(tmp_path):
    with pytest.raises(OcrpipeError, match="more than 200,000 characters of points"):
        truth_from(tmp_path, ".xml", PAGE_XML.replace("20,10 ", "20,10 " * 40_000))
