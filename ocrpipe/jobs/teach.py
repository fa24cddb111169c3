"""The teach job: train on an archive's corrections, and measure on those that are held out."""

from dataclasses import dataclass, replace
from functools import partial

from filelock import FileLock, Timeout
from threadpoolctl import threadpool_limits

from ocrpipe.archive.folder import Archive
from ocrpipe.archive.history import LastIngest, Lesson, add_lesson, lessons_of, open_models
from ocrpipe.archive.lock import cannot_store
from ocrpipe.archive.runs import now
from ocrpipe.cluster.connect import connect
from ocrpipe.cluster.executor import executor_of
from ocrpipe.errors import BusyError, TruthError
from ocrpipe.evaluate.compare import compare
from ocrpipe.io.limits import InputSettings, Limits
from ocrpipe.jobs.corrected_truth import CorrectedTruth, gather_corrected_truth
from ocrpipe.jobs.options import TeachOptions
from ocrpipe.jobs.progress import ProgressCallback, Stage, directly, reporting_to
from ocrpipe.jobs.untyped_lines import UntypedScans
from ocrpipe.layout.page_layout import GivenLine
from ocrpipe.page import Layout
from ocrpipe.recognize.model import Model
from ocrpipe.recognize.model_file import save_model
from ocrpipe.recognize.model_set import ModelSet
from ocrpipe.recognize.pipeline import orient, read_given, read_pixels
from ocrpipe.runtime.messages import say
from ocrpipe.scripts import detect_script
from ocrpipe.train.layout.learn import with_learned_layout
from ocrpipe.train.learn import train_reader
from ocrpipe.train.start import starting_among
from ocrpipe.train.task import TrainingTask

FEWEST_LINES = 4


@dataclass(frozen=True)
class TeachResult:
    """A new lesson, and the number by which `reread` adopts it."""

    number: int
    lesson: Lesson

    def __str__(self) -> str:
        return f"Lesson {self.number}. {self.lesson}"


def check_teach(options: TeachOptions) -> None:
    """Refuse a folder that is not an archive, without starting anything."""
    Archive.open(options.archive)


def run_teach(
    options: TeachOptions, progress: ProgressCallback | None = None, stage: Stage = directly
) -> TeachResult:
    """Store a new model as a lesson. The archive is read as before until that is adopted."""
    archive = Archive.open(options.archive)
    try:
        with reporting_to(progress), FileLock(archive.local / "teaching.lock").acquire(1):
            return _teach(archive, options, stage)
    except Timeout as error:
        raise BusyError(f"{archive.root}: it is being taught already. Wait for that.") from error
    except OSError as error:
        raise cannot_store(archive, error) from error


def _teach(archive: Archive, options: TeachOptions, stage: Stage) -> TeachResult:
    archive.claim(["models"])
    reading = LastIngest.read(archive)
    base = open_models(archive, reading.models)
    input_settings = InputSettings(Limits(**reading.limits), options.password)
    corrected = stage(
        "gather corrections", partial(gather_corrected_truth, archive, input_settings)
    )
    if (lines := corrected.lines) < FEWEST_LINES and not corrected.layouts:
        raise TruthError(
            f"{archive.root}: only {lines} corrected lines can be learned from. Correct more in "
            "the dashboard; thirty make a good start."
        )
    model = stage(
        "learn", partial(_learn, corrected, base, options, reading.layout, input_settings)
    )
    old, new = stage("measure", partial(_error_rates, corrected, model, reading.layout))
    number = len(lessons_of(archive)) + 1
    save_model(model, archive.model_path(name := f"lesson-{number}"))
    lesson = Lesson(
        model=name,
        replaces=reading.models,
        created=now(),
        lines=corrected.typed_lines,
        glyphs=corrected.labelled_glyphs,
        held_out_lines=sum(len(rows) for _, rows in corrected.tests),
        old_cer=old,
        new_cer=new,
        layouts=len(corrected.layouts),
    )
    add_lesson(archive, lesson)
    return TeachResult(number, lesson)


def _learn(
    corrected: CorrectedTruth,
    base: ModelSet,
    options: TeachOptions,
    layout: Layout,
    input_settings: InputSettings,
) -> Model:
    """Continue the ingest's model. An earlier lesson would keep corrections since undone."""
    text = " ".join(truth.text for truth in corrected.truths)
    script, cluster = detect_script(text), options.cluster
    task = TrainingTask(
        corrected.truths, script, say=say, drawn_only=corrected.layouts, device=options.device
    )
    if corrected.lines < FEWEST_LINES:
        model = orient(corrected.layouts[0].scan().grey(), base, "page").reader
        with threadpool_limits(1):
            return with_learned_layout(model, replace(task, truths=[]))
    with connect(cluster) as client, executor_of(client, cluster.wait) as executor:
        scans = UntypedScans(corrected.untyped, layout, input_settings, client, cluster.wait)
        task = replace(
            task, executor=executor, untyped_lines=scans.lines_for if corrected.untyped else None
        )
        model, report = train_reader(task, starting_among(base, text, script))
    for line in report.left_out:
        say(f"left out: {line.name}: {line.reason}")
    return model


def _error_rates(
    corrected: CorrectedTruth, model: Model, layout: Layout
) -> tuple[float | None, float | None]:
    """Return the CER on the held-out lines of the stored reading, and of the new model."""
    say("Reading the held-out lines")
    characters = old = new = 0
    for truth, rows in corrected.tests:
        if layout == "given":
            lines = [GivenLine(row.trace.baseline()) for row in rows]
            reading = read_given(truth.scan().grey(), [model], lines)
        else:
            reading = read_pixels(truth.scan().grey(), [model], layout)
        for row in rows:
            along = (t.line for t in reading.traces if t.share_on(row.trace) > 0.5)
            again = " ".join(reading.page.lines[line].text for line in along if line is not None)
            before = compare([row.text], [row.read.text if row.read else ""])
            characters, old = characters + before.characters, old + before.character_errors
            new += compare([row.text], [again]).character_errors
    return (old / characters, new / characters) if characters else (None, None)
