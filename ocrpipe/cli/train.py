"""`ocrpipe train`."""

import time
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ocrpipe.cli.options import (
    FeaturesOption,
    JsonOption,
    SchedulerOption,
    TruthArgument,
    WorkersOption,
    check_cluster_options,
    glyph_source,
)
from ocrpipe.cli.output import check_destination, print_json
from ocrpipe.errors import OcrpipeError
from ocrpipe.messages import say

if TYPE_CHECKING:
    from ocrpipe.cluster.connect import ClusterChoice
    from ocrpipe.train.method import KnownMargins, Method


@dataclass(frozen=True)
class _Run:
    method: "Method"
    seed: int
    cluster: "ClusterChoice"
    out: Path
    as_json: bool


def train(
    truth: TruthArgument,
    out: Annotated[Path, typer.Option(metavar="MODEL", help="The model file to write.")],
    classifier: Annotated[
        str,
        typer.Option(
            metavar="NAME",
            help="two-stage, bhdt, bbhdt, obhdt, ddag, hierarchical, psvm, svm-hmm or mlp.",
        ),
    ] = "two-stage",
    features: FeaturesOption = None,
    settings: Annotated[
        list[str] | None,
        typer.Option(
            "--set", metavar="NAME=VALUE", help="A parameter of the classifier. Repeatable."
        ),
    ] = None,
    margins: Annotated[
        Path | None,
        typer.Option(metavar="MARGINS.zarr", help="Build the tree from `ocrpipe margins`."),
    ] = None,
    hierarchy: Annotated[
        Path | None,
        typer.Option(metavar="JSON", help="Nested lists of classes, for hierarchical."),
    ] = None,
    report: Annotated[
        Path | None,
        typer.Option(metavar="HTML", help="The report on isolated glyphs. Default: MODEL.html."),
    ] = None,
    seed: Annotated[
        int,
        typer.Option(
            min=0, max=2**32 - 1, metavar="N", help="The same data and seed give the same model."
        ),
    ] = 0,
    workers: WorkersOption = None,
    scheduler: SchedulerOption = None,
    as_json: JsonOption = False,
) -> None:
    """Learn a hand or a typeface from transcribed pages or lines, or from isolated glyphs.

    \b
    Examples:
      ocrpipe train typed-pages/ --out book.model
      ocrpipe train digits.npz --out digits.model --classifier psvm --features hog
    """
    check_cluster_options(workers, scheduler)

    from ocrpipe.cluster.connect import ClusterChoice
    from ocrpipe.train.method import choose_method

    known = _read_margins(margins) if margins else None
    method = choose_method(classifier, features, settings or [], known, hierarchy)
    check_destination(out, "--out", [hierarchy] if hierarchy else [])
    run = _Run(method, seed, ClusterChoice(workers, scheduler), out, as_json)
    if samples := glyph_source(truth):
        _train_on_glyphs(samples, run, report or out.with_name(f"{out.name}.html"))
    elif report:
        raise OcrpipeError("--report is for isolated glyphs. For pages, use `ocrpipe evaluate`.")
    else:
        _train_on_pages(truth, run)


def _read_margins(path: Path) -> "KnownMargins":
    from ocrpipe.archive.margin_store import MarginStore
    from ocrpipe.train.method import KnownMargins

    store = MarginStore(path)
    classes = [str(name) for name in store.attributes()["classes"]]
    return KnownMargins(str(path), classes, store.read("separations"))


def _train_on_pages(places: list[Path], run: _Run) -> None:
    from ocrpipe.cluster.connect import open_executor
    from ocrpipe.recognize.model_file import save_model
    from ocrpipe.scripts import detect_script
    from ocrpipe.train.learn import check_method, train_model
    from ocrpipe.train.truth import find_truth

    started = time.monotonic()
    found = find_truth(places)
    check_destination(run.out, "--out", found.files())
    script = detect_script(" ".join(each.text for each in found.truths))
    check_method(run.method, found.truths, script)
    for image in found.untranscribed:
        say(f"no transcription: {image}")

    with open_executor(run.cluster) as executor:
        model, report = train_model(
            found.truths, script, run.method, seed=run.seed, executor=executor, say=say
        )
    save_model(model, run.out)

    for line in report.left_out:
        say(f"left out: {line.name}: {line.reason}")
    if run.as_json:
        print_json(asdict(report))
    else:
        print(f"{report} Wrote {run.out} in {time.monotonic() - started:.0f} s.")


def _train_on_glyphs(samples: Path, run: _Run, report: Path) -> None:
    from ocrpipe.cli.glyph_report import check_report, report_glyphs
    from ocrpipe.cluster.connect import open_executor
    from ocrpipe.evaluate.glyphs import measure_glyphs
    from ocrpipe.recognize.model_file import save_model
    from ocrpipe.train.glyph_files import read_glyphs
    from ocrpipe.train.learn_glyphs import check_method, hold_out, train_glyph_model

    check_destination(run.out, "--out", [samples, *samples.rglob("*")])
    check_report(report, [samples, run.out])
    files = read_glyphs(samples)
    glyphs = files.to_learn_from()
    check_method(run.method, glyphs)

    with open_executor(run.cluster) as executor:
        say(f"Training on {len(glyphs)} glyphs of {len(glyphs.classes)} classes")
        tested = model = train_glyph_model(glyphs, run.method, seed=run.seed, executor=executor)
        save_model(model, run.out)
        say(f"Wrote {run.out}")
        learn, held_out = hold_out(glyphs.labels, run.seed)
        if files.test:
            test, tested_on = files.test, "x_test"
        elif len(held_out):
            say("Training again on four fifths of them, to test on the rest")
            tested = train_glyph_model(
                glyphs.select(learn), run.method, seed=run.seed, executor=executor
            )
            test, tested_on = glyphs.select(held_out), "a fifth held out of a second training"
        else:
            test, tested_on = glyphs, "those it learned from, since there are too few to hold out"
    report_glyphs(measure_glyphs(test, tested), tested_on, run.out, report, run.as_json)
