import csv
import json

from tests.archives import archive_of, export


def test_reports_have_a_row_a_page_and_no_formulas(tmp_path):
    archive = archive_of(tmp_path, {"=1+1.png": "two words\nand more", 'b,"c.png': ""}).root
    export(archive, "csv,jsonl")
    first, second = map(json.loads, (archive / "jsonl" / "pages.jsonl").read_text().splitlines())
    counts = {"lines": 2, "words": 4, "glyphs": 15, "error": None}
    assert first == {"name": "=1+1.png", "page": 1, "status": "done", "confidence": 0.9} | counts
    assert (second["status"], second["confidence"]) == ("blank", None)
    with (archive / "csv" / "pages.csv").open(newline="") as file:
        rows = [(row["name"], row["confidence"]) for row in csv.DictReader(file)]
    assert rows == [("'=1+1.png", "0.9"), ('b,"c.png', "")]


def test_only_what_is_missing_or_older_than_its_records_is_stale(tmp_path):
    archive = archive_of(tmp_path, {"a/1.png": "one", "b/1.png": "two"}).root
    assert export(archive, "txt,mets", only_stale=True).written == {"txt": 2, "alto": 2, "mets": 2}
    assert export(archive, "txt,mets", only_stale=True).written == {}
    archive_of(tmp_path, {"a/1.png": "uno"})
    assert export(archive, "txt,mets", only_stale=True).written == {"txt": 1, "alto": 1, "mets": 1}
    assert (archive / "text" / "a" / "1.png.txt").read_text() == "uno\n"
