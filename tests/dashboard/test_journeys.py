"""The dashboard's journeys, in real Chromium."""

import re
import shutil

import numpy as np
import pytest

from benchmarks.kills import make_scans
from ocrpipe import read_page
from ocrpipe.archive.folder import Archive
from ocrpipe.cluster.choice import ClusterChoice
from ocrpipe.dashboard.background_jobs import run_without_prefect
from ocrpipe.groundtruth.transcriptions import find_truth
from ocrpipe.jobs.options import TeachOptions
from ocrpipe.jobs.teach import run_teach
from ocrpipe.recognize.model_file import save_model
from tests.archives import ingest
from tests.commands import EXAMPLES, PAGE, PAGE_TEXT, error_rate, in_background
from tests.dashboard.browser import check_looks, expect, on_screen
from tests.dashboard.calls import change, lines_of
from tests.mirrored import hebrew_model

pytestmark = pytest.mark.slow
LONG = 300_000  # milliseconds


def test_monitor_follows_another_processs_run_and_retries_a_failure(
    serve, visit, tmp_path, scheduler, slow_workers
):
    pages, out = make_scans(scans := tmp_path / "scans", 60), tmp_path / "out"
    (scans / "torn.jpg").write_bytes(PAGE.read_bytes()[:5000])
    Archive.open_or_create(out)
    client = serve(out, ClusterChoice(scheduler=scheduler))
    for path in (
        "/browse",
        "/search",
        "/review",
        "/teach",
        "/glyphs",
        "/glyphs/margins",
        "/api",
        "/",
    ):
        check_looks(tab := visit(client, path))
    expect(tab.get_by_text("Nothing has been read yet")).to_be_visible()
    with in_background("ingest", scans, "--out", out, "--no-prefect", "--workers", 1) as command:
        expect(tab.get_by_role("heading", name="Current run")).to_be_visible(timeout=LONG)
        expect(tab.get_by_text(re.compile(r"\d+ (s|min) left"))).to_be_visible(timeout=LONG)
        expect(tab.get_by_role("row", name=re.compile(r"Recognize \d+ ms"))).to_be_visible()
        expect(tab.get_by_role("row", name=re.compile(r"Worker 0 \d+ MB"))).to_be_visible()
        slow_workers.speed_up()
        assert command.wait(300) == 1
    expect(tab.locator("[data-count=done]")).to_have_text(str(pages))
    expect(tab.get_by_role("img", name="Pages a minute")).to_be_visible()
    expect(tab.get_by_text("damaged or cut short")).to_be_visible()
    check_looks(tab)
    shutil.copy(PAGE, scans / "torn.jpg")
    tab.get_by_role("button", name="Retry torn.jpg").click()
    expect(tab.locator("[data-count=failed]")).to_have_text("0", timeout=LONG)
    expect(tab.locator("[data-count=done]")).to_have_text(str(pages + 1))


def test_sign_in_browse_and_search(serve, visit, scans, tmp_path, scheduler):
    ingest(out := tmp_path / "out", scheduler, scans)
    check_looks(tab := visit(serve(out, token="sesame"), "/"))
    tab.get_by_label("Password").fill("sesame")
    tab.keyboard.press("Enter")
    tab.get_by_role("link", name="Browse").click()
    expect(tab.locator(".thumbnails img")).to_have_js_property("naturalWidth", 320)
    check_looks(tab)
    tab.get_by_role("link", name="box").click()
    tab.get_by_role("link", name="page6.jpg").click()
    tab.get_by_role("link", name="Next").click()
    expect(tab.get_by_role("heading", name="page5.jpg")).to_be_visible()
    tab.locator("polygon[data-line='2']").hover()
    expect(tab.locator("li.marked")).to_contain_text("height of the water")
    tab.locator("li[data-line='4']").hover()
    expect(tab.locator("polygon.marked")).to_have_attribute("data-line", "4")
    width = tab.locator("#scan").bounding_box()["width"]
    tab.get_by_role("button", name="Zoom in").click()
    assert tab.locator("#scan").bounding_box()["width"] == pytest.approx(1.25 * width, rel=0.05)
    with tab.expect_response(re.compile("binarized")) as binarized:
        for layer in ("Lines", "Glyphs", "Binarized"):
            tab.get_by_role("checkbox", name=layer).check()
    assert binarized.value.ok
    expect(tab.locator("path.glyphs")).to_be_visible()
    check_looks(tab)
    tab.get_by_text("Download").click()
    for title, start in {
        "ALTO": b"<?xml",
        "METS": b"<?xml",
        "Searchable PDF": b"%PDF",
        "Plain": b"The",
    }.items():
        with tab.expect_download() as download:
            tab.get_by_role("link", name=title).click()
        assert download.value.path().read_bytes().startswith(start)

    tab.get_by_role("link", name="Search", exact=True).click()
    tab.get_by_role("searchbox").fill("height")
    tab.keyboard.press("Enter")
    expect(tab.locator(".hits mark")).to_have_text("height")
    expect(tab.locator(".hits img")).to_have_js_property("naturalHeight", 144)
    check_looks(tab)
    tab.get_by_role("link", name="page5.jpg").click()
    expect(tab.locator("li.marked")).to_contain_text("height")


def test_review_works_from_the_keyboard_and_shows_a_conflict(client, out, visit):
    queue = client.get("/api/review").json()
    assert queue == sorted(queue, key=lambda line: line["confidence"])
    tab, other = visit(client, "/review"), visit(client, "/review", expected=["409"])
    tab.bring_to_front()
    fields, keys, text = tab.get_by_role("textbox"), tab.keyboard, out / "text" / "a.png.txt"
    expect(fields.first).to_be_focused()
    keys.press("Control+a")
    keys.type("<b>mine</b> ")
    keys.press("Alt+p")
    keys.press("ArrowRight")
    keys.press("Enter")
    typed = fields.first.input_value()
    assert not typed.isascii()
    keys.press("Enter")
    expect(fields.nth(1)).to_be_focused()
    expect(tab.locator(".badge").first).to_have_text("Saved")
    assert typed in text.read_text()

    other.get_by_role("textbox").first.fill("theirs")
    other.keyboard.press("Enter")
    expect(other.get_by_text(f"It now reads: {typed}")).to_be_visible()
    expect(other.get_by_role("textbox").first).to_have_value("theirs")
    assert "theirs" not in text.read_text()
    other.get_by_role("button", name="History").click()
    expect(other.locator(".history").first).to_contain_text("<b>mine</b>")
    check_looks(other)

    keys.press("Alt+z")
    expect(fields.first).to_have_value(queue[0]["text"])
    assert typed not in text.read_text()
    for _ in queue:
        keys.press("Enter")
    expect(tab.get_by_text("No lines to review")).to_be_visible()


def test_lines_are_edited_with_the_mouse_and_read_again(out, serve, visit, scheduler):
    client = serve(out, ClusterChoice(scheduler=scheduler), run_without_prefect)
    before, words = lines_of(client), [line.split() for line in PAGE_TEXT.splitlines()]
    found = [each["baseline"] for each in client.get("/api/layout?name=a.png").json()["lines"]]
    tab = visit(client, "/page?name=a.png")
    tab.get_by_role("link", name="Edit lines").click()
    check_looks(tab)

    def on_line(number, x):
        return on_screen(tab, x, float(np.interp(x, *np.transpose(found[number]))))

    def drag(start, end):
        tab.mouse.move(*start)
        tab.mouse.down()
        tab.mouse.move(*end, steps=3)
        tab.mouse.up()

    def press(name, line=None):
        if line is not None:
            tab.get_by_role("listbox").select_option(index=line)
        tab.get_by_role("button", name=name, exact=True).click()

    def space(number, word):
        boxes = [each["box"] for each in before[number]["words"]]
        return on_line(number, (boxes[word - 1][2] + boxes[word][0]) / 2)

    for extra in range(len(found) - 1, 3, -1):
        press("Delete", extra)
    drag(on_line(3, 400), on_line(2, 400))  # the fourth line now lies on the third
    press("Delete", 2)
    press("Add")
    drag(on_screen(tab, *found[3][0]), space(3, 2))
    for number in (1, 0):
        press("Split")
        tab.mouse.click(*space(number, 3))
    press("Join with next", 2)
    press("Later", 0)
    press("Delete")
    press("Undo")
    press("Save and read again")
    expect(tab.get_by_role("status")).to_contain_text("Reading again")
    expect(tab.locator("#waiting")).to_have_count(0, timeout=LONG)
    wanted = words[0][3:], words[0][:3], words[1], words[2], words[3][:2]
    read = tab.locator(".text .writing").all_inner_texts()
    assert len(read) == len(wanted)
    assert all(
        error_rate(text, " ".join(own)) < 0.12 for text, own in zip(read, wanted, strict=True)
    )

    lesson = run_teach(TeachOptions(out, ClusterChoice(scheduler=scheduler))).lesson
    assert (lesson.lines, lesson.layouts) == (0, 1)


def test_a_script_that_the_model_does_not_know_is_typed_taught_and_read(
    serve, visit, tmp_path, scheduler
):
    (scans := tmp_path / "scans").mkdir()
    for page in (EXAMPLES / "train" / "page1.jpg", EXAMPLES / "train" / "page2.jpg", PAGE):
        shutil.copy(page, scans)
    save_model(hebrew_model(), hebrew := tmp_path / "hebrew.model")
    ingest(out := tmp_path / "out", scheduler, scans, model=hebrew)
    client = serve(out, ClusterChoice(scheduler=scheduler))
    for name in ("page1", "page2"):
        typed = find_truth([EXAMPLES / "train" / f"{name}.xml"]).truths[0].text.splitlines()
        for line, text in zip(lines_of(client, f"{name}.jpg"), typed, strict=True):
            change(client, line, f"{name}.jpg", text=text).raise_for_status()
    tab = visit(client, "/teach")
    tab.get_by_role("button", name="Teach a new model").click()
    expect(tab.get_by_role("status")).to_contain_text("Teaching")
    expect(tab.locator("[data-cer=new]").or_(tab.locator(".note.bad"))).to_be_visible(timeout=LONG)
    old, new = (float(each.strip("%")) for each in tab.locator("[data-cer]").all_inner_texts())
    assert old > 50 > 5 > new
    check_looks(tab)
    tab.get_by_role("button", name="Read the archive again").click()
    expect(tab.get_by_role("button", name="Go back")).to_be_enabled(timeout=LONG)
    assert error_rate((out / "text" / "page5.jpg.txt").read_text(), PAGE_TEXT) < 0.03
    assert ingest(out, scheduler, scans, model=hebrew).pages_read == 0


def test_glyphs_are_relabelled_and_compared_and_the_next_lesson_learns_them(
    serve, visit, tmp_path, scheduler
):
    ingest(out := tmp_path / "out", scheduler, EXAMPLES / "train" / "page1.jpg")
    client = serve(out, ClusterChoice(scheduler=scheduler))
    check_looks(tab := visit(client, "/glyphs?label=t"))
    count = tab.locator("[data-glyph]").count()
    tab.get_by_label("Glyph 1", exact=True).click()
    tab.get_by_label("Glyph 3", exact=True).click(modifiers=["Shift"])
    tab.get_by_role("button", name="Discard chosen").click()
    expect(tab.locator("[data-glyph]")).to_have_count(count - 3)
    tab.get_by_role("link", name="Discarded").click()
    tab.get_by_label("All shown").check()
    tab.get_by_role("textbox", name="Label").fill("t")
    tab.keyboard.press("Enter")
    expect(tab.get_by_role("link", name="Discarded")).to_have_count(0)
    tab.goto("/glyphs?label=w")
    tab.get_by_role("textbox", name="Label").fill("ŵ")
    tab.get_by_role("button", name="Merge class").click()
    expect(tab.get_by_role("link", name=re.compile(r"^ŵ \d+"))).to_be_visible()

    tab.get_by_role("link", name="Look-alikes").click()
    classes = client.get("/api/margins").json()["classes"]
    tab.locator(f"rect[data-pair='{classes.index('ŵ')},{classes.index('e')}']").click()
    expect(tab.locator("#pair h2")).to_have_text(["Class ŵ", "Class e"])
    assert tab.locator("#pair img").count() > 40
    check_looks(tab)

    run_teach(TeachOptions(out, ClusterChoice(scheduler=scheduler)))
    text = read_page(PAGE, out / "models" / "lesson-1.model").text
    assert text.count("ŵ") > 0.8 * PAGE_TEXT.count("w")
    assert error_rate(text.replace("ŵ", "w")) < 0.03
