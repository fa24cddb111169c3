"""The train job: learn a reader from transcriptions or fonts, or a classifier from glyphs."""

from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

from ocrpipe.archive.margin_store import MarginStore
from ocrpipe.archive.plan import sources_in
from ocrpipe.cluster.connect import connect
from ocrpipe.cluster.executor import executor_of, open_executor
from ocrpipe.errors import OcrpipeError
from ocrpipe.groundtruth.transcriptions import has_transcriptions
from ocrpipe.io.destination import check_destination
from ocrpipe.jobs.glyph_report import GlyphReport, check_report, glyph_source, report_on_glyphs
from ocrpipe.jobs.options import TrainOptions
from ocrpipe.jobs.progress import ProgressCallback, Stage, directly, reporting_to
from ocrpipe.jobs.untyped_lines import UntypedScans
from ocrpipe.models import AUTO
from ocrpipe.recognize.model_file import save_model
from ocrpipe.runtime.messages import Say, say
from ocrpipe.sources.location import Location
from ocrpipe.train.glyphs.files import GlyphFiles, read_glyphs
from ocrpipe.train.glyphs.learn import check_method, hold_out, train_glyph_model
from ocrpipe.train.inputs import PreparedTraining, TrainingInputs
from ocrpipe.train.method import KnownMargins, Method, choose_method
from ocrpipe.train.report import TrainingReport


@dataclass(frozen=True)
class _PreparedPages:
    typed: PreparedTraining
    untyped: list[Location]


@dataclass(frozen=True)
class _PreparedGlyphs:
    files: GlyphFiles
    method: Method
    report: Path


def check_train(options: TrainOptions) -> None:
    """Raise what is wrong with the options or the inputs, without starting anything."""
    _prepare(options, lambda message: None)


def run_train(
    options: TrainOptions, progress: ProgressCallback | None = None, stage: Stage = directly
) -> TrainingReport | GlyphReport:
    """Train a model and write it to `options.out`. Isolated glyphs give a `GlyphReport`."""
    with reporting_to(progress):
        prepared = stage("prepare", partial(_prepare, options, say))
        if isinstance(prepared, _PreparedGlyphs):
            return stage("learn", partial(_train_classifier, prepared, options))
        return stage("learn", partial(_train_reader, prepared, options))


def _prepare(options: TrainOptions, say: Say) -> _PreparedPages | _PreparedGlyphs:
    if options.untyped:
        options = _for_untyped(options)
    if options.device == "cuda":
        from ocrpipe.networks.training import chosen_device  # which imports PyTorch

        chosen_device(options.device)
    inputs = TrainingInputs(
        options.truth,
        options.fonts or [],
        options.text,
        options.start,
        options.input_settings,
        options.reader,
    )
    margins = _read_margins(options.margins) if options.margins else None
    method = choose_method(
        options.classifier, options.features, options.settings or [], margins, options.hierarchy
    )
    check_destination(options.out, "--out", filter(None, [options.hierarchy]))
    if samples := glyph_source(options.truth):
        return _prepare_glyphs(samples, method, options)
    if options.report:
        raise OcrpipeError("--report is for isolated glyphs. For pages, use `ocrpipe evaluate`.")
    prepared = inputs.prepare(method, say)
    check_destination(options.out, "--out", prepared.files)
    return _PreparedPages(prepared, _untyped_scans(options, say))


def _for_untyped(options: TrainOptions) -> TrainOptions:
    """Choose the encoder, and take back what `--untyped a b` has put among the arguments."""
    typed = [place for place in options.truth if has_transcriptions(place)]
    if options.fonts or options.reader == "lattice" or options.features or not typed:
        raise OcrpipeError(
            "--untyped teaches the encoder reader, after some typed pages. Name a folder of those, "
            "and leave out --font, --features and --reader. With none, use `ingest --adapt`."
        )
    more = [str(place) for place in options.truth if place not in typed]
    return replace(
        options, truth=typed, untyped=[*(options.untyped or ()), *more], reader="encoder"
    )


def _untyped_scans(options: TrainOptions, say: Say) -> list[Location]:
    if not options.untyped:
        return []
    scans = []
    for each in sources_in(options.untyped, options.input_settings):
        if each.problem:
            say(f"left out: {each.problem}")
        elif not each.fingerprint():
            raise OcrpipeError(f"{each.location}: no such file or folder. Check --untyped.")
        else:
            scans.append(each.location)
    if not scans:
        raise OcrpipeError(f"{', '.join(options.untyped)}: no scans were found. Check --untyped.")
    return scans


def _read_margins(path: Path) -> KnownMargins:
    store = MarginStore(path)
    classes = [str(name) for name in store.attributes()["classes"]]
    return KnownMargins(str(path), classes, store.read("separations"))


def _prepare_glyphs(samples: Path, method: Method, options: TrainOptions) -> _PreparedGlyphs:
    if options.fonts or options.start != AUTO or options.reader != AUTO:
        raise OcrpipeError(f"{samples}: --reader, --font and --from are for pages. Leave them out.")
    out = options.out
    check_destination(out, "--out", [samples, *samples.rglob("*")])
    check_report(report := options.report or out.with_name(f"{out.name}.html"), [samples, out])
    files = read_glyphs(samples)
    check_method(method, files.to_learn_from())
    return _PreparedGlyphs(files, method, report)


def _train_reader(pages: _PreparedPages, options: TrainOptions) -> TrainingReport:
    cluster, prepared = options.cluster, pages.typed
    if cluster.scheduler:
        prepared = prepared.carrying_images()
    with connect(cluster) as client, executor_of(client, cluster.wait) as executor:
        layout = prepared.truths[0].layout if prepared.truths else "page"
        scans = UntypedScans(pages.untyped, layout, options.input_settings, client, cluster.wait)
        untyped_lines = scans.lines_for if pages.untyped else None
        model, report = prepared.learn(options.seed, executor, say, options.device, untyped_lines)
    save_model(model, options.out)
    return report


def _train_classifier(prepared: _PreparedGlyphs, options: TrainOptions) -> GlyphReport:
    glyphs = prepared.files.to_learn_from()
    with open_executor(options.cluster) as executor:
        train = partial(
            train_glyph_model, method=prepared.method, seed=options.seed, executor=executor
        )
        say(f"Training on {len(glyphs)} glyphs of {len(glyphs.classes)} classes")
        save_model(tested := train(glyphs), options.out)
        say(f"Wrote {options.out}")
        learned, held_out = hold_out(glyphs.labels, options.seed)
        if prepared.files.test:
            test, tested_on = prepared.files.test, "x_test"
        elif len(held_out):
            say("Training again on four fifths of them, to test on the rest")
            tested = train(glyphs.select(learned))
            test, tested_on = glyphs.select(held_out), "a fifth held out of a second training"
        else:
            test, tested_on = glyphs, "those it learned from, since there are too few to hold out"
    return report_on_glyphs(test, tested_on, tested, options.out.name, prepared.report)
