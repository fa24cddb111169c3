import shutil

import pytest
from PIL import Image

from ocrpipe import load_model, read_page
from ocrpipe.errors import TruthError
from ocrpipe.groundtruth.pairing import pair_lines
from ocrpipe.groundtruth.paragraphs import break_by_reading
from ocrpipe.groundtruth.transcriptions import find_truth
from ocrpipe.models import LATTICE_START
from ocrpipe.recognize.model_file import save_model
from ocrpipe.recognize.model_set import bundled_model
from ocrpipe.scripts import SCRIPTS
from ocrpipe.train.learn import train_reader
from ocrpipe.train.start import StartingModels
from ocrpipe.train.task import TrainingTask
from tests.commands import EXAMPLES, PAGE, PAGE_TEXT, error_rate


def train(folder, start=None):
    task = TrainingTask(find_truth([folder]).truths, SCRIPTS["generic"])
    return train_reader(task, StartingModels.only(start))


def write_lines(folder, retype=lambda texts: texts):
    """The first three training pages as line images with .gt.txt files."""
    crops, texts = [], []
    for truth in find_truth([EXAMPLES / "train"]).truths[:3]:
        with Image.open(truth.image) as page:
            crops += [
                page.crop(tuple((line.outline * page.size + [[-9], [9]]).flat))
                for line in truth.lines
            ]
        texts += [line.text for line in truth.lines]
    for number, (crop, text) in enumerate(zip(crops, retype(texts), strict=True)):
        crop.save(folder / f"{number:02}.png")
        (folder / f"{number:02}.gt.txt").write_text(text)


@pytest.mark.slow
def test_one_process_gives_the_same_model_as_two_workers(model_path, tmp_path):
    model, report = train(EXAMPLES / "train", bundled_model(LATTICE_START))
    save_model(model, tmp_path / "alone.model")
    assert (tmp_path / "alone.model").read_bytes() == model_path.read_bytes()
    assert (report.lines, report.left_out) == (52, [])


@pytest.mark.slow
def test_line_images_teach_pages_and_wrong_lines_are_left_out_by_name(tmp_path):
    def with_slips(texts):
        texts[3], texts[20], texts[31] = texts[10], texts[20][:15], texts[31] * 6
        return texts

    write_lines(tmp_path, with_slips)
    (tmp_path / "07.png").write_bytes(b"not an image")
    model, report = train(tmp_path)
    names = sorted(line.name for line in report.left_out)
    assert names == [f"{tmp_path}/{number:02}.png, line 1" for number in (3, 7, 20, 31)]
    assert error_rate(read_page(PAGE, model).text) < 0.02


@pytest.mark.slow
def test_transcriptions_of_other_lines_give_an_error_and_not_a_model(tmp_path):
    write_lines(tmp_path, lambda texts: texts[7:] + texts[:7])
    with pytest.raises(TruthError, match="most lines do not align"):
        train(tmp_path)


def test_a_single_line_is_too_little(tmp_path):
    shutil.copy(PAGE, tmp_path / "a.jpg")
    (tmp_path / "a.gt.txt").write_text("one line")
    with pytest.raises(TruthError, match="Transcribe more"):
        train(tmp_path)


def test_a_page_typed_line_by_line_needs_no_positions():
    pairing = pair_lines(find_truth([PAGE]).truths[0], SCRIPTS["generic"])
    assert [paired.text for paired in pairing.lines] == PAGE_TEXT.splitlines()


def test_positions_hold_when_the_image_was_resized(tmp_path):
    shutil.copy(EXAMPLES / "train" / "page1.xml", tmp_path)
    with Image.open(EXAMPLES / "train" / "page1.jpg") as page:
        page.resize((2200, 1640)).save(tmp_path / "page1.png")
    truth = find_truth([tmp_path]).truths[0]
    pairing = pair_lines(truth, SCRIPTS["generic"])
    assert [paired.text for paired in pairing.lines] == truth.text.splitlines()


@pytest.mark.parametrize("reader", [None, "latin"])
@pytest.mark.parametrize("paragraphs", [[slice(1, 13)], [slice(0, 3), slice(3, 7), slice(7, 13)]])
def test_text_typed_by_paragraph_is_broken_where_the_lines_break(tmp_path, paragraphs, reader):
    lines = PAGE_TEXT.splitlines()
    shutil.copy(PAGE, tmp_path / "page.jpg")
    (tmp_path / "page.gt.txt").write_text("\n".join(" ".join(lines[each]) for each in paragraphs))
    truth = find_truth([tmp_path]).truths[0]
    pairing = pair_lines(truth, SCRIPTS["generic"], reader and load_model(reader))
    assert [paired.text for paired in pairing.lines] == lines[paragraphs[0].start :]


def test_a_poor_reading_shows_the_breaks_the_hyphens_and_an_untyped_head():
    readings = ["XIV 27", "it wos the bcst of tines, it", "was thc wor-", "st of timcs"]
    text = ["it was the best of times, it was the worst of times"]
    lines = break_by_reading(text, [list(each) for each in readings], SCRIPTS["generic"])
    assert lines == ["", "it was the best of times, it", "was the wor-", "st of times"]
    assert break_by_reading(text, [list("0123456789" * 5)], SCRIPTS["generic"]) is None


@pytest.mark.slow
def test_a_continued_model_learns_a_new_sign_and_keeps_the_old_ones(model, tmp_path):
    first = find_truth([EXAMPLES / "train"]).truths[0]
    typed = "\n".join(first.text.splitlines()[:6])
    with Image.open(first.image) as page:
        bottom = first.lines[6].outline[:, 1].min() * page.height
        page.crop((0, 0, page.width, bottom)).save(tmp_path / "page.png")
    (tmp_path / "page.gt.txt").write_text(typed.replace("s", "ſ"))
    text = read_page(PAGE, train(tmp_path, model)[0]).text
    assert text.count("ſ") > 0.9 * PAGE_TEXT.count("s")
    unseen = set(PAGE_TEXT) - set(typed)
    assert unseen
    assert unseen <= set(text)
