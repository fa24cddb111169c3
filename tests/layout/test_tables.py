import cv2
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ocrpipe import read_page
from ocrpipe.imaging.sheet import prepare_sheet
from ocrpipe.layout.finder import find_lines
from tests.commands import error_rate
from tests.drawing import LEDGER, PROSE, Canvas


def read(canvas, model="latin"):
    return read_page(canvas.image, model)


@pytest.mark.parametrize("ruled", [True, False])
@pytest.mark.parametrize("angle", [0, 2])
def test_a_table_has_its_cells_and_a_line_of_text_for_each_row(ruled, angle):
    image = Canvas().table(ruled=ruled).image.rotate(angle, 3, fillcolor="white")
    [table] = read_page(image, "latin").regions
    assert (table.kind, table.rows) == ("table", LEDGER)
    assert table.text.splitlines() == [" ".join(row) for row in LEDGER]


def test_the_line_map_finds_the_same_cells():
    [table] = read(Canvas().table(ruled=True), "handwriting").regions
    assert list(table.cells) == [(row, column) for row in range(5) for column in range(3)]


def test_a_fold_through_a_column_does_not_part_it():
    rows = [[f"{title} again", *rest] for title, *rest in LEDGER * 2]
    canvas = Canvas().table(rows, y=120, ruled=True)
    canvas.draw.line((236, 40, 238, 700), "black", 2)
    [table] = read(canvas).regions
    assert [row[1:] for row in table.rows] == [row[1:] for row in rows]


def test_a_line_that_is_written_across_the_columns_stays_whole():
    rows = [[fare, day, "paid", title] for title, day, fare in LEDGER]
    canvas = Canvas().table(rows, lefts=(100, 220, 400, 540), y=120)
    canvas.write(PROSE[2], 95, 420)
    for x in (190, 370, 510):
        canvas.draw.line((x, 80, x, 460), "black", 2)
    [table] = read(canvas).regions
    assert table.rows[:4] == rows[:4]
    assert error_rate(table.lines[-1].text, PROSE[2]) < 0.15


def test_a_heading_between_the_entries_of_a_catalogue_is_a_row_of_its_own():
    rows = [[f"{number}4", title, fare] for number, (title, _, fare) in enumerate(LEDGER, 1)]
    canvas = Canvas()
    canvas.table(rows[:3], (100, 200, 820), 150).table(rows[3:], (100, 200, 820), 374)
    canvas.write("In summer", 340, 318)
    assert read(canvas).regions[0].rows == [*rows[:3], ["", "In summer", ""], *rows[3:]]


def test_an_empty_cell_keeps_its_column():
    rows = [
        [title, "" if number % 2 else day, fare] for number, (title, day, fare) in enumerate(LEDGER)
    ]
    assert read(Canvas().table(rows)).regions[0].rows == rows


def test_leaders_join_each_title_to_its_page_number():
    canvas, entries = Canvas(), [(title, number) for title, _, number in LEDGER]
    for row, (title, number) in enumerate(entries):
        y = 200 + 56 * row
        end = canvas.write(title, 120, y)[2]
        canvas.write(number, 940, y, anchor="rs")
        for x in range(870, int(end) + 20, -18):
            canvas.write(".", x, y)
    assert read(canvas).text.replace(".", "").splitlines() == [" ".join(each) for each in entries]


def test_an_entry_of_several_lines_is_one_row():
    canvas = Canvas(1200, 800)
    entries = [("21", "May", PROSE[:3]), ("34", "June", PROSE[3:5]), ("58", "March", PROSE[5:7])]
    entries.append(("76", "August", PROSE[7:]))
    y = 150
    for number, month, lines in entries:
        canvas.write(number, 70, y)
        canvas.write(month, 190, y)
        canvas.prose(370, y, lines)
        y += 50 * len(lines) + 20
    for x in (160, 345):
        canvas.draw.line((x, 100, x, y), "black", 2)
    [table] = read(canvas).regions
    assert [row[:2] for row in table.rows] == [list(entry[:2]) for entry in entries]
    assert [row[2].count("\n") + 1 for row in table.rows] == [3, 2, 2, 1]
    assert error_rate(table.text, "\n".join(t for a, b, c in entries for t in (a, b, *c))) < 0.02


def test_a_table_keeps_its_place_between_paragraphs():
    canvas = Canvas(height=1000).table(y=380)
    canvas.prose(120, 100, PROSE[:4])
    canvas.prose(120, 730, PROSE[4:])
    regions = read(canvas).regions
    assert [each.kind for each in regions] == ["paragraph", "table", "paragraph"]
    assert regions[1].rows == LEDGER


def test_three_columns_of_verse_are_no_table():
    canvas, verses = Canvas(1500, 700), [line[:24].strip() for line in PROSE]
    for x in (60, 560, 1060):
        canvas.prose(x, 150, verses)
    assert [(each.kind, len(each.lines)) for each in read(canvas).regions] == [("paragraph", 8)] * 3


BOXES = st.tuples(
    st.integers(0, 500), st.integers(0, 400), st.integers(0, 500), st.integers(0, 400)
)


@settings(max_examples=40)
@given(st.lists(st.tuples(BOXES, st.sampled_from(["rule", "word", "block"])), max_size=25))
def test_any_mixture_of_rules_and_words_gives_lines_on_the_sheet_and_cells_only_in_tables(marks):
    page = np.full((400, 500), 255, np.uint8)
    for (x, y, across, down), kind in marks:
        if kind == "word":
            cv2.putText(page, "word"[: 1 + across % 4], (x, y), 0, 0.7 + (down > 380) * 2, 0, 2)
        elif kind == "rule":
            cv2.line(page, (x, y), (x, down) if across % 2 else (across, y), 0, 2)
        else:
            cv2.rectangle(page, (x, y), (x + across // 5, y + down // 5), 0, -1)
    layout = find_lines(prepare_sheet(page))
    assert [line.region for line in layout.lines] == sorted(line.region for line in layout.lines)
    assert all((line.cell is None) == (line.kind != "table") for line in layout.lines)
    for left, top, right, bottom in (*layout.pictures, *(each.box for each in layout.unread)):
        assert 0 <= left < right <= 500
        assert 0 <= top < bottom <= 400
