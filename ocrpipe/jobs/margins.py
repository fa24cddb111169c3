"""The margins job: train a linear SVM for each pair of classes, a tile of pairs at a time."""

import threading
import time
from dataclasses import dataclass
from functools import partial
from importlib import import_module
from itertools import chain
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits

from ocrpipe.archive.margin_store import MarginStore, fingerprint
from ocrpipe.classify.margins import Pair, centred_classes
from ocrpipe.classify.tiles import Block, Tile, tile_side
from ocrpipe.cluster.broadcast import broadcast
from ocrpipe.cluster.choice import ClusterChoice
from ocrpipe.cluster.connect import connect
from ocrpipe.cluster.fan_out import fan_out_batches
from ocrpipe.errors import MarginsError, OcrpipeError
from ocrpipe.features.descriptors import choose_features
from ocrpipe.groundtruth.transcriptions import find_truth
from ocrpipe.io.limits import DEFAULT_INPUT_SETTINGS, InputSettings
from ocrpipe.jobs.margin_task import load_solver, store_tile
from ocrpipe.jobs.options import MarginsOptions
from ocrpipe.jobs.progress import ProgressCallback, Stage, directly, reporting_to
from ocrpipe.recognize.encoder.model import EncoderModel
from ocrpipe.recognize.model_set import ModelSet
from ocrpipe.runtime.arrays import Floats
from ocrpipe.runtime.messages import say
from ocrpipe.runtime.progress import ProgressBar
from ocrpipe.train.glyphs.files import holds_glyphs, load_samples
from ocrpipe.train.glyphs.glyph_set import GlyphSet


@dataclass(frozen=True)
class MarginPlan:
    """The samples of a margin matrix, its store, and the tiles that are still to be computed."""

    glyphs: GlyphSet
    classes: Block
    C: float
    store: MarginStore
    missing: list[Tile]


@dataclass(frozen=True)
class TileWork:
    """What one run added to a margin matrix."""

    tiles_computed: int = 0
    pairs_unconverged: int = 0
    seconds: float = 0.0  # from sending the samples to the last tile, without the cluster's start


@dataclass(frozen=True)
class MarginsResult:
    """The size of a finished margin matrix, its closest pairs and the path of its report."""

    classes: int
    pairs: int
    tiles: int
    tiles_computed: int
    pairs_unconverged: int
    seconds: float
    closest: list[Pair]
    report: str

    def __str__(self) -> str:
        return (
            f"Margins of {self.pairs} pairs of {self.classes} classes. Tiles computed: "
            f"{self.tiles_computed} of {self.tiles}, in {self.seconds:.1f} s."
        )


def check_margins(options: MarginsOptions) -> None:
    """Raise those faults of the options that are quick to find, without starting anything."""
    input_settings, names = options.input_settings, choose_features(options.features)
    if holds_glyphs(options.samples):
        _glyphs(options.samples, names, input_settings)
    else:
        find_truth([options.samples], input_settings)
    if options.model:
        _encoder_model(options.model, options.samples)
    MarginStore(options.out).check_usable()


def run_margins(
    options: MarginsOptions, progress: ProgressCallback | None = None, stage: Stage = directly
) -> MarginsResult:
    """Compute the tiles that the matrix at `options.out` lacks, and write its report."""
    arguments = options.samples, options.out, options.features, options.C, options.input_settings
    with reporting_to(progress):
        plan = stage("plan", partial(plan_margins, *arguments, options.model))
        work = stage("compute tiles", partial(compute_tiles, plan, options.cluster))
        return stage("report", partial(finish_margins, plan, work))


def plan_margins(
    samples: Path,
    out: Path,
    features: str | None,
    C: float,
    input_settings: InputSettings = DEFAULT_INPUT_SETTINGS,
    model: str | None = None,
) -> MarginPlan:
    """Load and describe the samples, and open or create the store."""
    MarginStore(out).check_usable()
    names = choose_features(features)
    described: str | None
    if model:
        from ocrpipe.train.encoder.glyphs import encoded_glyphs  # training is slow to import

        reader, found = _encoder_model(model, samples), find_truth([samples], input_settings)
        found.report_unmatched(say)
        glyphs = encoded_glyphs(found.truths, reader, str(samples))
        vectors, described = _vectors(glyphs, names)[0], "encoder"
    else:
        glyphs = _glyphs(samples, names, input_settings)
        vectors, described = _vectors(glyphs, names)
    classes = centred_classes(vectors, glyphs.labels)
    identity = {
        "classes": list(glyphs.classes),
        "C": C,
        "features": described,
        "samples_sha256": fingerprint(classes),
    }
    store = MarginStore.open_or_create(out, identity, tile_side(np.diff(classes.starts)))
    return MarginPlan(glyphs, classes, C, store, store.missing(store.tiles()))


def compute_tiles(plan: MarginPlan, cluster: ClusterChoice) -> TileWork:
    """Compute the missing tiles on workers. If none is missing, no cluster is started."""
    if not plan.missing:
        return TileWork()
    plan.store.mark(complete=False)
    classes, unconverged = plan.classes, 0
    # The report's libraries load while the driver waits for its workers.
    threading.Thread(target=import_module, args=["ocrpipe.export.margin_report"]).start()
    with connect(cluster, most_workers=len(plan.missing)) as client:
        client.run(load_solver, on_error="ignore")  # a tile will meet the same fault, and name it
        started, handle = time.monotonic(), broadcast(client, lambda: classes)
        with ProgressBar(len(plan.missing), "tiles") as progress:
            work = partial(store_tile, classes=handle, C=plan.C, store=plan.store)
            batches = fan_out_batches(client, work, plan.missing, cluster.wait)
            for tile, result in chain.from_iterable(batches):
                if isinstance(result, Exception):
                    raise _tile_error(result, plan.store) from result
                if not isinstance(result, int):
                    plan.store.write(tile, result)
                unconverged += result if isinstance(result, int) else result.unconverged
                progress.advance()
            return TileWork(len(plan.missing), unconverged, time.monotonic() - started)


def finish_margins(plan: MarginPlan, work: TileWork) -> MarginsResult:
    """Mark the matrix as complete, and write its report beside it."""
    from ocrpipe.export.margin_report import write_margin_report  # slow to import

    store, count = plan.store, len(plan.classes)
    glyphs, (margins, separations) = plan.glyphs, store.finish()
    folder = store.path.with_name(f"{store.path.name.removesuffix('.zarr')}-report")
    closest = write_margin_report(folder, glyphs.names, margins, separations, glyphs.examples(4))
    return MarginsResult(
        classes=count,
        pairs=count * (count - 1) // 2,
        tiles=len(store.tiles()),
        **vars(work),
        closest=closest,
        report=str(folder / "index.html"),
    )


def _encoder_model(choice: str, samples: Path) -> EncoderModel:
    model, *others = ModelSet.open(choice)
    if holds_glyphs(samples) or others or not isinstance(model, EncoderModel):
        raise MarginsError(
            f"--model {choice}: it must be one encoder model, and SAMPLES transcribed images. "
            "Train one with --reader encoder, or leave out --model."
        )
    return model


def _glyphs(samples: Path, features: tuple[str, ...], input_settings: InputSettings) -> GlyphSet:
    glyphs = load_samples(samples, say, input_settings).to_learn_from()
    if features:
        glyphs.require_images("--features")
    return glyphs


def _vectors(glyphs: GlyphSet, features: tuple[str, ...]) -> tuple[Floats, str | None]:
    """Return the features that training would give a classifier, and their name."""
    features = features or ("gradient",)
    if glyphs.vectors is not None and features == ("gradient",):
        return glyphs.vectors, None if glyphs.inks is None else "gradient"
    from ocrpipe.train.glyphs.learn import scaled_features  # training is slow to import

    assert glyphs.inks is not None
    with threadpool_limits(1):  # or the fingerprint would depend on the number of cores
        return scaled_features(glyphs.inks, features)[1], "+".join(features)


def _tile_error(error: Exception, store: MarginStore) -> OcrpipeError:
    if isinstance(error, OcrpipeError):
        return error
    return MarginsError(
        f"{store.path}: a tile failed ({error!r}). Give the workers more memory, and run it again; "
        "finished tiles are kept."
    )
