"""Write a table with a row for each page of an archive, as CSV or JSON Lines."""

import codecs
import csv
import json
from collections.abc import Iterable
from itertools import chain
from typing import BinaryIO

from ocrpipe.archive.catalog import Catalog
from ocrpipe.archive.status import PageReport, page_reports

_FORMULA_SIGNS = tuple("=+-@＝＋－＠")


def write_csv(catalog: Catalog, file: BinaryIO) -> None:
    write_rows(chain([PageReport._fields], page_reports(catalog)), file)


def write_rows(rows: Iterable[Iterable[object]], file: BinaryIO) -> None:
    """Write CSV in which text stays text in a spreadsheet."""
    # With every text in quotes, a spreadsheet that splits at semicolons cannot start a cell in one.
    writer = csv.writer(codecs.getwriter("utf-8")(file), quoting=csv.QUOTE_NONNUMERIC)
    writer.writerows(map(_as_text, row) for row in rows)


def write_json_lines(catalog: Catalog, file: BinaryIO) -> None:
    for report in page_reports(catalog):
        file.write(json.dumps(report._asdict(), ensure_ascii=False).encode() + b"\n")


def _as_text(value: object) -> object:
    """Put an apostrophe before text that a spreadsheet would run as a formula."""
    is_formula = isinstance(value, str) and value.lstrip().startswith(_FORMULA_SIGNS)
    return f"'{value}" if is_formula else value
