import contextlib

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ocrpipe.errors import TruthError
from ocrpipe.train.truth import find_truth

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
        (".gt.txt", "café".encode("latin-1"), r"f\.1\.gt\.txt: the text is not UTF-8"),
        (".xml", ALTO[:90], r"f\.1\.xml: the XML is malformed"),
        (".xml", "<mets/>", "neither ALTO nor PAGE"),
        (".xml", ALTO.replace('"20"', '"left"'), "line 3: a position is not a number"),
        (".gt.txt", "\n", "no image has a transcription"),
    ],
)
def test_a_bad_transcription_is_named_with_its_cause(tmp_path, suffix, content, message):
    with pytest.raises(TruthError, match=message):
        truth_from(tmp_path, suffix, content)


def test_external_entities_are_not_read(tmp_path):
    (tmp_path / "secret").write_text("secret")
    doctype = f'<!DOCTYPE x [<!ENTITY e SYSTEM "{(tmp_path / "secret").as_uri()}">]>'
    truth = truth_from(tmp_path, ".xml", doctype + PAGE_XML.replace("ſe-", "&e;"))
    assert truth.text == "café"


def test_images_without_a_transcription_are_listed(tmp_path):
    (tmp_path / "other.TIF").touch()
    truth_from(tmp_path, ".gt.txt", "text")
    assert find_truth([tmp_path]).untranscribed == [tmp_path / "other.TIF"]


@given(st.sampled_from([ALTO, PAGE_XML]), st.integers(0, 400), st.text('<>"/ ,.-1e&x', max_size=4))
def test_mangled_xml_is_read_or_refused_but_never_crashes(tmp_path_factory, xml, place, noise):
    with contextlib.suppress(TruthError):
        mangled = xml[:place] + noise + xml[place + 1 :]
        assert truth_from(tmp_path_factory.mktemp("xml"), ".xml", mangled).text
