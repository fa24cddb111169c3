"""`ocrpipe train`."""

import time
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ocrpipe.cli.cluster_options import with_cluster_options
from ocrpipe.cli.options import (
    TRUTH_HELP,
    EncodingOption,
    FeaturesOption,
    JsonOption,
    LimitOption,
    PasswordOption,
    glyph_source,
    input_settings_of,
)
from ocrpipe.cli.output import print_json, show
from ocrpipe.cluster.choice import THIS_MACHINE, ClusterChoice
from ocrpipe.errors import OcrpipeError
from ocrpipe.io.destination import check_destination
from ocrpipe.io.limits import InputSettings
from ocrpipe.models import AUTO
from ocrpipe.runtime.messages import say

if TYPE_CHECKING:
    from ocrpipe.train.inputs import TrainingInputs
    from ocrpipe.train.method import KnownMargins, Method

_FONT_SUFFIXES = {".ttf", ".otf", ".ttc", ".otc", ".woff", ".woff2"}


@dataclass(frozen=True)
class _Run:
    method: "Method"
    seed: int
    cluster: ClusterChoice
    out: Path
    as_json: bool


@with_cluster_options
def train(
    out: Annotated[Path, typer.Option(metavar="MODEL", help="The model file to write.")],
    truth: Annotated[
        list[Path] | None, typer.Argument(metavar="[TRUTH]...", help=TRUTH_HELP)
    ] = None,
    start: Annotated[
        str,
        typer.Option(
            "--from",
            metavar="MODEL",
            help="The model to continue: a file, a bundled name, or none. By default the bundled "
            "one for the script, if there is one.",
            show_default=False,
        ),
    ] = AUTO,
    fonts: Annotated[
        list[Path] | None,
        typer.Option(
            "--font",
            metavar="FILE...",
            help="Fonts to learn from, alone or for the characters that TRUTH lacks.",
        ),
    ] = None,
    text: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE", help="Plain text in the book's language, to set in the fonts."
        ),
    ] = None,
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
    encoding: EncodingOption = None,
    password: PasswordOption = None,
    limits: LimitOption = None,
    cluster: ClusterChoice = THIS_MACHINE,
    as_json: JsonOption = False,
) -> None:
    """Learn a hand or a typeface from transcribed pages or lines, fonts, or isolated glyphs.

    \b
    Examples:
      ocrpipe train typed-pages/ --out book.model
      ocrpipe train more-pages/ --from book.model --out better.model
      ocrpipe train --font Caslon.ttf Caslon-Italic.ttf --text words.txt --out caslon.model
      ocrpipe train digits.npz --out digits.model --classifier psvm --features hog
    """
    input_settings = input_settings_of(limits, password, encoding)
    material = _sort_material(truth or [], fonts or [], text, start, input_settings)

    from ocrpipe.train.method import choose_method

    known = _read_margins(margins) if margins else None
    method = choose_method(classifier, features, settings or [], known, hierarchy)
    check_destination(out, "--out", [hierarchy] if hierarchy else [])
    run = _Run(method, seed, cluster, out, as_json)
    if samples := glyph_source(material.places):
        if material.fonts or start != AUTO:
            raise OcrpipeError(f"{samples}: --font and --from are for pages. Leave them out.")
        _train_on_glyphs(samples, run, report or out.with_name(f"{out.name}.html"))
    elif report:
        raise OcrpipeError("--report is for isolated glyphs. For pages, use `ocrpipe evaluate`.")
    else:
        _train_reader(material, run)


def _sort_material(
    arguments: list[Path],
    fonts: list[Path],
    text: Path | None,
    start: str,
    input_settings: InputSettings,
) -> "TrainingInputs":
    from ocrpipe.train.inputs import TrainingInputs

    # An option takes one value, so in `--font *.ttf` the other fonts arrive as arguments.
    more = [path for path in arguments if fonts and path.suffix.lower() in _FONT_SUFFIXES]
    places = [path for path in arguments if path not in more]
    return TrainingInputs(places, [*fonts, *more], text, start, input_settings)


def _read_margins(path: Path) -> "KnownMargins":
    from ocrpipe.archive.margin_store import MarginStore
    from ocrpipe.train.method import KnownMargins

    store = MarginStore(path)
    classes = [str(name) for name in store.attributes()["classes"]]
    return KnownMargins(str(path), classes, store.read("separations"))


def _train_reader(material: "TrainingInputs", run: _Run) -> None:
    from ocrpipe.jobs.train import train_reader

    started = time.monotonic()
    report = train_reader(material, run.method, run.out, run.seed, run.cluster)
    for line in report.left_out:
        say(f"left out: {line.name}: {line.reason}")
    if run.as_json:
        print_json(asdict(report))
    else:
        show(f"{report} Wrote {run.out} in {time.monotonic() - started:.0f} s.")


def _train_on_glyphs(samples: Path, run: _Run, report: Path) -> None:
    from ocrpipe.cli.glyph_report import check_report, report_glyphs
    from ocrpipe.cluster.executor import open_executor
    from ocrpipe.evaluate.glyphs import measure_glyphs
    from ocrpipe.recognize.model_file import save_model
    from ocrpipe.train.glyphs.files import read_glyphs
    from ocrpipe.train.glyphs.learn import check_method, hold_out, train_glyph_model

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
