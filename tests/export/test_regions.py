"""Kinds of region, tables and unread writing, from the record to every export."""

import csv

import pytest
from lxml import etree

import ocrpipe
from ocrpipe.archive.corrected_page import CorrectedPage
from ocrpipe.archive.correcting import save_line
from ocrpipe.archive.folder import Archive
from tests.archives import export, ingest
from tests.drawing import LEDGER, PROSE, Canvas
from tests.export.test_markup import schema_of


@pytest.fixture
def archive(tmp_path, scheduler):
    canvas = Canvas(height=1100).table(y=720, ruled=True)
    canvas.write("FARES", 500, 130, 80, "ms")
    canvas.write("E", 115, 336, 165, stroke_width=2)
    canvas.prose(230, 240, PROSE[:3])
    canvas.prose(120, 390, PROSE[3:])
    canvas.image.save(tmp_path / "a.png")
    result = ingest(
        tmp_path / "out", scheduler, tmp_path / "a.png", formats="alto,page,hocr,tables"
    )
    assert result.unread == {"a.png": [1]}
    assert "With unread writing: 1." in str(result)
    return tmp_path / "out"


def rows_of(archive):
    with (archive / "tables" / "a.png.table1.csv").open(encoding="utf-8", newline="") as file:
        return list(csv.reader(file))


def test_the_record_keeps_the_page_as_it_was_read(archive):
    [(_, _, stored)] = ocrpipe.stored_pages(archive)
    read = ocrpipe.read_page(archive.parent / "a.png", "latin")
    assert (stored.text, stored.unread) == (read.text, read.unread)
    assert [(r.kind, r.rows) for r in stored.regions] == [(r.kind, r.rows) for r in read.regions]


def test_alto_and_page_are_valid_and_name_each_kind(archive, data):
    alto, page = (etree.parse(archive / name / "a.png.xml") for name in ("alto", "page"))
    schema_of(data, "alto").assertValid(alto)
    schema_of(data, "page").assertValid(page)

    tags = {tag.get("ID"): tag for tag in alto.iterfind(".//{*}OtherTag")}
    blocks = [tags[block.get("TAGREFS")] for block in alto.find(".//{*}PrintSpace")]
    labels = list(dict.fromkeys(tag.get("LABEL") for tag in blocks))
    assert labels == ["heading", "paragraph", "table", "unread"]
    assert blocks[-1].get("DESCRIPTION") == "a large initial"

    assert page.find(".//{*}TextRegion").get("type") == "heading"
    assert page.find(".//{*}UnknownRegion").get("comments") == "a large initial"
    table = page.find(".//{*}TableRegion")
    assert (table.get("rows"), table.get("columns")) == ("5", "3")
    for cell in table.iterfind("{*}TextRegion"):
        row, column = (
            int(cell.find(".//{*}TableCellRole").get(f"{k}Index")) for k in ("row", "column")
        )
        assert cell.findtext("{*}TextEquiv/{*}Unicode") == LEDGER[row][column]
    assert "x_unread" in (archive / "hocr" / "a.png.hocr").read_text()


def test_a_table_is_a_csv_file_whose_cells_stay_text_and_follow_corrections(archive):
    assert rows_of(archive) == LEDGER
    assert not export(archive, "tables", only_stale=True).written
    folder, typed = Archive.open(archive), ["=1+1", "+2", "-3", "@4", 'é, "5"']
    rows = [row for row in CorrectedPage.open(folder, "a.png", 1).rows if row.trace.cell]
    for row, text in zip(rows[2::3], typed, strict=True):
        save_line(folder, "a.png", 1, row.number, row.version, text)
    export(archive, "tables", only_stale=True)
    assert [row[2] for row in rows_of(archive)] == ["'=1+1", "'+2", "'-3", "'@4", 'é, "5"']


def test_the_file_of_a_table_that_is_gone_is_removed(archive, scheduler):
    Canvas().image.save(archive.parent / "a.png")
    ingest(archive, scheduler, archive.parent / "a.png", formats="tables")
    assert not list((archive / "tables").iterdir())
