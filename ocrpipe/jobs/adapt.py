"""The adapt job, which `ingest --adapt` runs first: learn from a sample of the untyped pages."""

import hashlib
import os
from collections import defaultdict
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import TypeVar

from ocrpipe.archive.folder import Archive
from ocrpipe.archive.plan import sources_in
from ocrpipe.cluster.broadcast import Handle, broadcast
from ocrpipe.cluster.choice import ClusterChoice
from ocrpipe.cluster.connect import connect
from ocrpipe.cluster.executor import executor_of
from ocrpipe.cluster.fan_out import fan_out
from ocrpipe.cluster.worker_checks import check_workers
from ocrpipe.errors import MethodError
from ocrpipe.io.limits import InputSettings
from ocrpipe.io.remote import AnyPath, any_path
from ocrpipe.jobs.options import IngestOptions
from ocrpipe.jobs.progress import ProgressCallback, reporting_to
from ocrpipe.jobs.reading.page_task import unseen_among
from ocrpipe.jobs.reading.shared_hosts import sharing_host_limits
from ocrpipe.page import Layout
from ocrpipe.recognize.model_file import ModelFile, save_model
from ocrpipe.recognize.model_set import ADAPTED, ModelSet
from ocrpipe.recognize.pipeline import orient
from ocrpipe.runtime.arrays import Floats
from ocrpipe.runtime.deadline import time_limited
from ocrpipe.runtime.messages import say
from ocrpipe.sources.find import Place
from ocrpipe.sources.location import Location, is_url
from ocrpipe.train.adapt import adapt_model, lines_to_adapt_to

_IMAGES = {"page": 24, "line": 400, "given": 24}
_LINES = 400  # in all: more would take longer, and teach little more

Item = TypeVar("Item")
Sample = list[tuple[str, list[Floats]]]  # for each page, its model's digest and straightened lines


def run_adapt(
    options: IngestOptions, progress: ProgressCallback | None = None, archive: Archive | None = None
) -> ModelSet:
    """Adapt the models to the sources, keep them in the archive, and return those to read with.

    The same sources and models are adapted only once, so a rerun reads only what is new. A caller
    that holds the archive's lock passes the `archive` through which it writes.
    """
    sources, layout, input_settings = options.sources, options.layout, options.input_settings
    archive, model_set = (
        archive or Archive.open_or_create(options.out),
        ModelSet.open(options.model),
    )
    paths = {file: archive.model_path(_name(sources, file, layout)) for file in model_set.files}
    if not any(path.exists() for path in paths.values()):
        scans = [each.location for each in sources_in(sources, input_settings) if not each.problem]
        if scans:
            with reporting_to(progress):
                _adapt(scans, model_set, paths, layout, options.cluster, input_settings)
    adapted = (ModelFile.open(path) for path in paths.values() if path.exists())
    return ModelSet((*adapted, *(file for file, path in paths.items() if not path.exists())))


def _name(sources: Sequence[Place], file: ModelFile, layout: Layout) -> str:
    named = map(str, sources)
    places = sorted(
        os.fsencode(each if is_url(each) else str(any_path(each).resolve())) for each in named
    )
    key = hashlib.sha256(b"\0".join([*places, file.digest.encode(), layout.encode()]))
    return f"{Path(file.name).stem}{ADAPTED}{key.hexdigest()[:12]}"


def _adapt(
    scans: list[Location],
    model_set: ModelSet,
    paths: dict[ModelFile, AnyPath],
    layout: Layout,
    cluster: ClusterChoice,
    input_settings: InputSettings,
) -> None:
    if len(model_set.files) == 1 and not model_set.files[0].model.can_learn_more:
        raise MethodError(
            f"{model_set.files[0].name}: only a model with the default classifier and features can "
            "adapt. Leave out --adapt."
        )
    chosen = _evenly(scans, _IMAGES[layout])
    say(f"Adapting to {len(chosen)} of the files")
    with connect(cluster) as client:
        check_workers(
            client, partial(unseen_among, [scan for scan in chosen if scan.fingerprint()])
        )
        handle = broadcast(client, partial(ModelSet, model_set.files))
        work = partial(
            sample_file,
            models=handle,
            layout=layout,
            files=len(chosen),
            input_settings=input_settings,
        )
        samples = dict(fan_out(client, partial(sharing_host_limits, work), chosen, cluster.wait))
        lines: dict[str, list[Floats]] = defaultdict(list)
        for scan in chosen:
            # A file that fails here fails again when it is read, and is reported then.
            if not isinstance(sample := samples[scan], Exception):
                for digest, images in sample:
                    lines[digest] += images
        with executor_of(client, cluster.wait) as executor:
            models = {
                file: adapt_model(file.model, lines[file.digest], executor)
                for file in model_set.files
                if lines[file.digest]
            }
    for file, model in models.items():
        if model:
            save_model(model, paths[file])
            outcome = "gains nothing here, and is kept" if model is file.model else "is adapted"
            say(f"{file.name} {outcome}: {paths[file]}")
    if not any(models.values()):
        say("Too little was read with confidence to adapt to. Type a few pages, and train.")


def sample_file(
    location: Location,
    models: Handle[ModelSet],
    layout: Layout,
    files: int,
    input_settings: InputSettings,
) -> Sample:
    """Cut this file's share of the sample's lines. This is the task that workers run."""
    scan, model_set, sample = location.scan(input_settings), models.get(), []
    numbers = _evenly(range(1, len(scan) + 1), _IMAGES[layout] // files)
    for number in numbers:
        with time_limited(scan.where(number), input_settings.limits):
            # Any lines of the book serve to adapt to, so given ones are not looked for.
            own: Layout = "line" if layout == "line" else "page"
            attempt = orient(scan.grey(number), model_set, own, scan.pixel_aspect(number))
        images = _evenly(lines_to_adapt_to(attempt), _LINES // files // len(numbers))
        sample.append((model_set.file_of(attempt.reader).digest, images))
    return sample


def _evenly(items: Sequence[Item], most: int) -> list[Item]:
    count = min(most, len(items))
    return [items[(2 * index + 1) * len(items) // (2 * count)] for index in range(count)]
