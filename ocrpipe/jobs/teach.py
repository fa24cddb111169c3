"""Train a model on an archive's corrections, and measure it on those that were held out."""

from functools import partial

from filelock import FileLock, Timeout

from ocrpipe.archive.folder import Archive
from ocrpipe.archive.history import LastIngest, Lesson, add_lesson, lessons_of, open_models
from ocrpipe.archive.lock import cannot_store
from ocrpipe.archive.runs import now
from ocrpipe.cluster.choice import ClusterChoice
from ocrpipe.cluster.executor import open_executor
from ocrpipe.errors import BusyError, TruthError
from ocrpipe.evaluate.compare import compare
from ocrpipe.io.limits import InputSettings, Limits
from ocrpipe.jobs.corrected_truth import CorrectedTruth, gather_corrected_truth
from ocrpipe.jobs.stages import Stage, directly
from ocrpipe.models import AUTO
from ocrpipe.page import Layout
from ocrpipe.recognize.lattice.model import Model
from ocrpipe.recognize.model_file import save_model
from ocrpipe.recognize.model_set import ModelSet
from ocrpipe.recognize.pipeline import read_pixels
from ocrpipe.runtime.messages import say
from ocrpipe.scripts import detect_script, script_name
from ocrpipe.train.lattice.learn import train_model
from ocrpipe.train.start import starting_model

FEWEST_LINES = 4


def teach_archive(
    archive: Archive, password: str | None, cluster: ClusterChoice, stage: Stage = directly
) -> tuple[int, Lesson]:
    """Returns the lesson and its number. The archive is read as before until that is adopted."""
    try:
        with FileLock(archive.local / "teaching.lock").acquire(1):
            return _teach(archive, password, cluster, stage)
    except Timeout as error:
        raise BusyError(f"{archive.root}: it is being taught already. Wait for that.") from error
    except OSError as error:
        raise cannot_store(archive, error) from error


def _teach(
    archive: Archive, password: str | None, cluster: ClusterChoice, stage: Stage
) -> tuple[int, Lesson]:
    reading = LastIngest.read(archive)
    base, input_settings = (
        open_models(archive, reading.models),
        InputSettings(Limits(**reading.limits), password),
    )
    corrected_truth = stage(
        "gather corrections", partial(gather_corrected_truth, archive, input_settings)
    )
    if (lines := sum(len(truth.lines) for truth in corrected_truth.truths)) < FEWEST_LINES:
        raise TruthError(
            f"{archive.root}: only {lines} corrected lines can be learned from. Correct more in "
            "the dashboard; thirty make a good start."
        )
    model = stage("learn", partial(_learn, corrected_truth, base, cluster))
    old, new = stage("measure", partial(_error_rates, corrected_truth, model, reading.layout))
    number = len(lessons_of(archive)) + 1
    save_model(model, archive.model_path(name := f"lesson-{number}"))
    counts = (
        corrected_truth.typed_lines,
        corrected_truth.labelled_glyphs,
        sum(len(r) for _, r in corrected_truth.tests),
    )
    add_lesson(archive, lesson := Lesson(name, reading.models, now(), *counts, old, new))
    return number, lesson


def _learn(corrected_truth: CorrectedTruth, base: ModelSet, cluster: ClusterChoice) -> Model:
    """Never from an earlier lesson, which would keep what has since been undone."""
    text = " ".join(truth.text for truth in corrected_truth.truths)
    script = detect_script(text)
    suitable = (m for m in base if script_name("".join(m.units)) == script_name(text))
    start = next((model for model in suitable if not model.description), None)
    start = start or starting_model(AUTO, text, script)
    with open_executor(cluster) as executor:
        model, report = train_model(
            corrected_truth.truths, script, start=start, executor=executor, say=say
        )
    for line in report.left_out:
        say(f"left out: {line.name}: {line.reason}")
    return model


def _error_rates(
    corrected_truth: CorrectedTruth, model: Model, layout: Layout
) -> tuple[float | None, float | None]:
    """Of the stored reading, and of the new model's."""
    say("Reading the held-out lines")
    characters = old = new = 0
    for truth, rows in corrected_truth.tests:
        reading = read_pixels(truth.scan().grey(), [model], layout)
        for row in rows:
            along = (t.line for t in reading.traces if t.share_on(row.trace) > 0.5)
            again = " ".join(reading.page.lines[line].text for line in along if line is not None)
            before = compare([row.text], [row.read.text if row.read else ""])
            characters, old = characters + before.characters, old + before.character_errors
            new += compare([row.text], [again]).character_errors
    return (old / characters, new / characters) if characters else (None, None)
