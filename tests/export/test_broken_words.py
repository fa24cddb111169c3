from dataclasses import replace

import pytest
from lxml import etree

from ocrpipe import Region
from ocrpipe.export.alto import alto
from tests.export.pages import about, printed_page
from tests.export.test_markup import schema_of


def parts_in(page, **options):
    strings = etree.fromstring(alto(page, about("/a.png"), **options)).iterfind(".//{*}String")
    parts = (each for each in strings if each.get("SUBS_TYPE"))
    return " ".join(
        f"{e.get('CONTENT')}|{e.get('SUBS_TYPE')[-1]}|{e.get('SUBS_CONTENT')}" for e in parts
    )


@pytest.mark.parametrize(
    ("text", "parts"),
    [
        ("the (har-\nbour), and", "(har-|1|harbour bour),|2|harbour"),
        ("das Waſ⸗\n„ſer iſt", "Waſ⸗|1|Waſſer „ſer|2|Waſſer"),
        ("an Anglo-\nSaxon", "Anglo-|1|Anglo-Saxon Saxon|2|Anglo-Saxon"),
        ("HAR¬\nBOUR", "HAR¬|1|HARBOUR BOUR|2|HARBOUR"),
        ("a ta-\nble-\nau", "ta-|1|tableau ble-|2|tableau au|2|tableau"),
        ("a ca-\nnal lo-\nck", "ca-|1|canal nal|2|canal lo-|1|lock ck|2|lock"),
        ("in 1914-\n18 he left -\nfor good—\nthey say, part-", ""),
    ],
)
def test_both_parts_of_a_broken_word_give_the_whole(text, parts):
    assert parts_in(printed_page(text)) == parts


def test_a_word_runs_on_into_the_next_column_but_not_into_a_note(data):
    first, note, second = (page := printed_page("the har-\nsee above\nbour")).lines
    regions = Region((first,)), Region((note,), kind="marginal note"), Region((second,))
    page = replace(page, regions=regions)
    assert parts_in(page) == "har-|1|harbour bour|2|harbour"
    assert parts_in(page, has_all_lines=False) == ""
    schema_of(data, "alto").assertValid(etree.fromstring(alto(page, about("/a.png"))))
