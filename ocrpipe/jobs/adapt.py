"""The adapt job, which `ingest --adapt` runs first: learn from a sample of the untyped pages."""

import hashlib
import os
from collections.abc import Sequence
from pathlib import Path

from ocrpipe.archive.folder import Archive
from ocrpipe.archive.plan import sources_in
from ocrpipe.cluster.choice import ClusterChoice
from ocrpipe.cluster.connect import connect
from ocrpipe.cluster.executor import executor_of
from ocrpipe.errors import MethodError
from ocrpipe.io.limits import InputSettings
from ocrpipe.io.remote import AnyPath, any_path
from ocrpipe.jobs.options import IngestOptions
from ocrpipe.jobs.progress import ProgressCallback, reporting_to
from ocrpipe.jobs.untyped_lines import UntypedScans
from ocrpipe.page import Layout
from ocrpipe.recognize.model_file import ModelFile, save_model
from ocrpipe.recognize.model_set import ADAPTED, ModelSet
from ocrpipe.runtime.messages import say
from ocrpipe.sources.find import Place
from ocrpipe.sources.location import Location, is_url
from ocrpipe.train.adapt import adapt_model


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
    with connect(cluster) as client:
        untyped = UntypedScans(scans, layout, input_settings, client, cluster.wait)
        lines = untyped.lines_by_model(model_set)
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
