from ocrpipe import load_model
from ocrpipe.evaluate.measure import measure_page
from ocrpipe.groundtruth.transcriptions import find_truth
from tests.drawing import PROSE, Canvas


def test_untyped_lines_are_not_scored_but_undrawn_ones_are(tmp_path):
    canvas, lines = Canvas(900, 400), ""
    boxes = canvas.prose(80, 80, PROSE[:6])
    for (left, top, right, bottom), text in zip(boxes, [PROSE[0], "", PROSE[2], ""], strict=False):
        place = f'HPOS="{left}" VPOS="{top}" WIDTH="{right - left}" HEIGHT="{bottom - top}"'
        lines += f'<TextLine {place}><String CONTENT="{text}"/></TextLine>'
    canvas.draw.rectangle((0, 245, 900, 295), "white")
    canvas.image.save(tmp_path / "f.png")
    (tmp_path / "f.xml").write_text(f'<alto><Page WIDTH="900" HEIGHT="400">{lines}</Page></alto>')
    found, said = find_truth([tmp_path]), []
    found.report_unmatched(said.append)
    assert said == [f"not typed, and left out: 2 of the 4 lines of {tmp_path / 'f.png'}"]
    compared = measure_page(found.truths[0], [load_model("latin")]).comparison.lines
    assert [reading[:5] for _, reading in compared] == [PROSE[n][:5] for n in (0, 2, 5)]
