"""The ingest job: read new and changed scans into an archive."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict
from functools import partial

from ocrpipe.archive.catalog_copy import fetch_catalog, publish_catalog
from ocrpipe.archive.catalog_file import open_catalog
from ocrpipe.archive.folder import Archive
from ocrpipe.archive.history import LastIngest, adopted_models, keep_models, open_models
from ocrpipe.archive.lock import cannot_store, writing
from ocrpipe.archive.plan import Plan, plan_ingest
from ocrpipe.archive.tasks import ReadSettings
from ocrpipe.cluster.choice import ClusterChoice
from ocrpipe.jobs.export import write_exports
from ocrpipe.jobs.options import IngestOptions
from ocrpipe.jobs.progress import ProgressCallback, Stage, directly, reporting_to
from ocrpipe.jobs.reading.read_pages import read_pages
from ocrpipe.jobs.reading.run_log import IngestResult, RunLog
from ocrpipe.recognize.model_set import ModelSet
from ocrpipe.runtime.messages import say
from ocrpipe.sources.find import absolute_place, check_places


def check_ingest(options: IngestOptions) -> Archive:
    """Raise what is wrong with the options, without starting anything, and create the archive."""
    _ = options.format_names, options.input_settings
    next(iter(ModelSet.open(options.model)))
    check_places(options.sources, options.out)
    return Archive.open_or_create(options.out)


def run_ingest(
    options: IngestOptions, progress: ProgressCallback | None = None, stage: Stage = directly
) -> IngestResult:
    """Read the pages that have no current record. A scan that fails is listed in the result."""
    sources, formats, input_settings = options.sources, options.format_names, options.input_settings
    model_set = ModelSet.open(options.model)
    check_places(sources, options.out)
    archive = Archive.open_or_create(options.out)
    with reporting_to(progress), locked_for_writing(archive) as archive:
        archive.claim(formats)
        if options.adapt:
            from ocrpipe.jobs.adapt import run_adapt  # training is slow to import

            model_set = stage("adapt", partial(run_adapt, options, archive=archive))
        places, limits = list(map(absolute_place, sources)), asdict(input_settings.limits)
        models = keep_models(archive, model_set)
        LastIngest(models, options.layout, formats, limits, places).write(archive)
        if (taught := adopted_models(archive, models)) != models:
            say(f"Reading with {taught[0]}, which was taught in place of this model")
            model_set = open_models(archive, taught)
        planning = partial(
            plan_ingest,
            sources,
            archive,
            ReadSettings(model_set.digest, options.layout),
            input_settings,
            settle=options.settle,
            retry_failed=options.retry_failed,
        )
        return read_and_export(stage("plan", planning), model_set, formats, options.cluster, stage)


@contextmanager
def locked_for_writing(archive: Archive, patience: float = 1) -> Iterator[Archive]:
    """Wait up to `patience` seconds for the archive's lock, and fetch its latest catalog."""
    with writing(archive, patience) as held:
        try:
            fetch_catalog(held)
            yield held
        except OSError as error:
            raise cannot_store(archive, error) from error


def read_and_export(
    plan: Plan, model_set: ModelSet, formats: list[str], cluster: ClusterChoice, stage: Stage
) -> IngestResult:
    """Read the pages of a plan, and then write the exports that are out of date."""
    result = stage("read pages", partial(_read_planned, plan, model_set, cluster))
    plan.jobs.clear()  # a million of them would leave the exports too little memory
    if others := [name for name in formats if name != "txt"]:  # that is written with the records
        exporting = partial(
            write_exports, plan.archive, others, plan.input_settings, cluster, only_stale=True
        )
        result.failures |= stage("export", exporting).failures
    return result


def _read_planned(plan: Plan, model_set: ModelSet, cluster: ClusterChoice) -> IngestResult:
    """Read the pages and log the run. With nothing to read, no cluster is started."""
    started = time.monotonic()
    with open_catalog(plan.archive) as catalog, RunLog(plan, catalog) as run_log:
        if plan.jobs:
            read_pages(plan, model_set, cluster, run_log)
    has_news = bool(plan.jobs or plan.states.keys() - plan.reported)
    publish_catalog(plan.archive, has_changed=has_news or run_log.follows_a_stopped_run)
    run_log.result.seconds = time.monotonic() - started
    return run_log.result
