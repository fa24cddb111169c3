import pytest

from ocrpipe import load_model
from ocrpipe.groundtruth.pairing import pair_lines
from ocrpipe.groundtruth.transcriptions import find_truth
from ocrpipe.scripts import SCRIPTS
from tests.drawing import LEDGER, PROSE, Canvas
from tests.mirrored import BACKWARD, LEFT, RIGHT, hebrew_model, two_columns, typed

GENERIC = SCRIPTS["generic"]
with_and_without_a_reader = pytest.mark.parametrize("has_reader", [False, True])


def paired(folder, canvas, text, script, reader=None, ending="gt.txt"):
    canvas.image.save(folder / "f.png")
    (folder / f"f.{ending}").write_text(text)
    return [line.text for line in pair_lines(find_truth([folder]).truths[0], script, reader).lines]


@with_and_without_a_reader
@pytest.mark.parametrize("between", ["\n", " "], ids=["by line", "by paragraph"])
def test_right_to_left_text_starts_in_the_right_column(tmp_path, has_reader, between):
    lines, reader = [*map(typed, RIGHT + LEFT)], hebrew_model() if has_reader else None
    assert paired(tmp_path, two_columns(), between.join(lines), BACKWARD, reader) == lines


@with_and_without_a_reader
@pytest.mark.parametrize("between", ["\t", "\n"], ids=["by row", "by cell"])
def test_a_table_is_paired_cell_by_cell(tmp_path, has_reader, between):
    text, reader = "\n".join(map(between.join, LEDGER)), load_model("latin") if has_reader else None
    cells = [cell for row in LEDGER for cell in row]
    assert paired(tmp_path, Canvas().table(ruled=True), text, GENERIC, reader) == cells


@pytest.mark.parametrize("count", [2, 4])
def test_a_short_paragraph_is_broken_into_its_lines(tmp_path, count):
    canvas = Canvas(800, 60 + 50 * count)
    canvas.prose(50, 60, PROSE[:count])
    assert paired(tmp_path, canvas, " ".join(PROSE[:count]), GENERIC) == PROSE[:count]


def test_a_line_between_its_cut_neighbours_is_no_paragraph(tmp_path):
    canvas = Canvas(800, 104)
    canvas.prose(50, 12, PROSE[:3])
    assert paired(tmp_path, canvas, PROSE[1], GENERIC) == [PROSE[1]]


@pytest.mark.parametrize("way", [1, -1], ids=["drawn rightwards", "drawn leftwards"])
@pytest.mark.parametrize("is_upside_down", [False, True])
def test_right_to_left_baselines_may_be_drawn_either_way(tmp_path, way, is_upside_down):
    canvas, lines = Canvas(900, 400), ""
    for row, box in enumerate(canvas.prose(80, 100, LEFT[:4])):
        ends = [(x, 100 + 50 * row) for x in box[::2]][::way]
        points = " ".join(f"{900 - x},{400 - y}" if is_upside_down else f"{x},{y}" for x, y in ends)
        text = f"<TextEquiv><Unicode>{typed(LEFT[row])}</Unicode></TextEquiv>"
        lines += f'<TextLine><Baseline points="{points}"/>{text}</TextLine>'
    canvas.image = canvas.image.rotate(180 * is_upside_down)
    xml = f'<PcGts><Page imageWidth="900" imageHeight="400">{lines}</Page></PcGts>'
    assert paired(tmp_path, canvas, xml, BACKWARD, ending="xml") == [*map(typed, LEFT[:4])]
