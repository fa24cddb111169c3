"""Right-to-left text is shown and edited as it is printed, in real Chromium."""

import io

import numpy as np
import pytest
from PIL import Image

from ocrpipe.dashboard.background_jobs import BackgroundJobs
from tests.archives import archive_of
from tests.dashboard.browser import check_looks, expect, on_screen
from tests.right_to_left import right_to_left_archive

pytestmark = pytest.mark.slow

# Each line's words, from left to right as they are printed.
LINES = {
    "طبع الكتاب في New York سنة 1901": ["1901", "سنة", "New", "York", "في", "الكتاب", "طبع"],
    "Leiden היא עיר בהולנד": ["בהולנד", "עיר", "היא", "Leiden"],
    "قال Shakespeare": ["Shakespeare", "قال"],
    "In Rome.": ["In", "Rome."],
    "تم الكتاب بحمد الله.": ["الله.", "بحمد", "الكتاب", "تم"],
}
_WORDS_FROM_THE_LEFT = """(element) => {
  const walker = document.createTreeWalker(element, NodeFilter.SHOW_TEXT), words = [];
  while (walker.nextNode()) {
    for (const word of walker.currentNode.data.matchAll(/\\S+/g)) {
      const range = new Range();
      range.setStart(walker.currentNode, word.index);
      range.setEnd(walker.currentNode, word.index + word[0].length);
      words.push([range.getBoundingClientRect().left, word[0]]);
    }
  }
  return words.sort((one, other) => one[0] - other[0]).map((each) => each[1]);
}"""


@pytest.fixture
def archive(tmp_path):
    return right_to_left_archive(tmp_path, "\n".join(LINES))


def shown(locator):
    return locator.evaluate(_WORDS_FROM_THE_LEFT)


def test_the_page_a_search_and_a_correction_show_words_as_they_are_printed(archive, serve, visit):
    client = serve(archive.root)
    tab = visit(client, "/page?name=a.png")
    assert [shown(each) for each in tab.locator(".text .writing").all()] == [*LINES.values()]
    number, text = (tab.locator(f".text {each}").first for each in (".line-number", ".writing"))
    assert number.bounding_box()["x"] > text.bounding_box()["x"]
    check_looks(tab)

    tab.get_by_role("link", name="Correct this page").click()
    fields = tab.get_by_role("textbox")
    assert [each.get_attribute("dir") for each in fields.all()] == [*["rtl"] * 3, "ltr", "rtl"]
    fields.nth(1).press("End")
    tab.keyboard.type(" מאז 1575")
    tab.keyboard.press("Enter")
    expect(tab.locator(".badge").nth(1)).to_have_text("Saved")
    assert "Leiden היא עיר בהולנד מאז 1575\n" in archive.text_path("a.png").read_text()
    printed = ["1575", "מאז", "בהולנד", "עיר", "היא", "Leiden"]
    tab.get_by_role("button", name="History").click()
    assert shown(tab.locator("#line-2 .history .writing").last) == printed
    check_looks(tab)

    tab.goto("/history?name=a.png")
    assert shown(tab.locator(".changes .writing").last) == printed
    tab.goto("/search?q=עיר")
    expect(tab.locator(".hits mark")).to_have_text("עיר")
    assert shown(tab.locator(".hits p")) == printed
    check_looks(tab)


def test_a_hit_on_the_start_of_a_word_is_marked_at_its_right_end(tmp_path, serve):
    client = serve(right_to_left_archive(tmp_path, "אבגדהוזח").root)
    place = {"name": "a.png", "line": 1, "start": 0, "length": 2}
    pixels = np.asarray(Image.open(io.BytesIO(client.get("/image/hit", params=place).content)))
    assert np.flatnonzero(pixels[5, :, 2] < 150).min() > 0.6 * pixels.shape[1]


def test_a_field_turns_when_a_misread_line_is_typed_in_a_right_to_left_script(
    tmp_path, serve, visit
):
    tab = visit(serve(archive_of(tmp_path, {"a.png": "lll jl"}).root), "/review")
    expect(field := tab.get_by_role("textbox")).to_have_css("direction", "ltr")
    field.fill("سنة 1901")
    expect(field).to_have_css("direction", "rtl")


def test_the_line_editor_splits_and_draws_from_the_right(archive, serve, visit, monkeypatch):
    monkeypatch.setattr(BackgroundJobs, "reread", lambda *_: None)
    client = serve(archive.root)
    tab = visit(client, "/layout?name=a.png")
    expect(tab.get_by_role("listbox")).to_have_css("direction", "rtl")
    check_looks(tab)
    tab.get_by_role("button", name="Split").click()
    tab.mouse.click(*on_screen(tab, 800, 60))
    tab.get_by_role("button", name="Add").click()
    tab.mouse.move(*on_screen(tab, 1100, 380))
    tab.mouse.down()
    tab.mouse.move(*on_screen(tab, 700, 380), steps=3)
    tab.mouse.up()
    tab.get_by_role("button", name="Save and read again").click()
    expect(tab.get_by_text("have not been read yet")).to_be_visible()
    first, second, *_, added = client.get("/api/layout?name=a.png").json()["lines"]
    ends = [each["baseline"][end][0] for each in (first, second, added) for end in (0, -1)]
    assert ends == pytest.approx([800, 1100, 480, 800, 700, 1100], abs=3)
