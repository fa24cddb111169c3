"""The steps of an ingest. The Prefect flow and `--no-prefect` both run exactly these."""

import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import asdict, dataclass, field
from functools import partial

from ocrpipe.archive.catalog_copy import fetch_catalog, publish_catalog
from ocrpipe.archive.catalog_file import open_catalog
from ocrpipe.archive.folder import Archive
from ocrpipe.archive.history import LastIngest, adopted_models, keep_models, open_models
from ocrpipe.archive.lock import cannot_store, writing
from ocrpipe.archive.plan import Plan, plan_ingest
from ocrpipe.archive.tasks import ReadSettings
from ocrpipe.cluster.choice import THIS_MACHINE, ClusterChoice
from ocrpipe.io.limits import DEFAULT_INPUT_SETTINGS, InputSettings
from ocrpipe.jobs.export import export_archive
from ocrpipe.jobs.reading.read_pages import read_pages
from ocrpipe.jobs.reading.run_log import IngestResult, RunLog
from ocrpipe.jobs.stages import Stage, directly
from ocrpipe.page import Layout
from ocrpipe.recognize.model_set import ModelSet
from ocrpipe.runtime.messages import say
from ocrpipe.sources.find import Place, absolute_place, check_places


@dataclass(frozen=True)
class Ingest:
    sources: Sequence[Place]
    out: Place
    model: str
    layout: Layout = "page"
    formats: list[str] = field(default_factory=list)
    adapt: bool = False
    settle: float = 0
    retry_failed: bool = False
    input_settings: InputSettings = DEFAULT_INPUT_SETTINGS
    cluster: ClusterChoice = THIS_MACHINE

    def check(self) -> Archive:
        """Whatever can be wrong with the arguments is found before any server starts."""
        next(iter(ModelSet.open(self.model)))
        check_places(self.sources, self.out)
        return Archive.open_or_create(self.out)

    def run(self, stage: Stage = directly) -> IngestResult:
        model_set, sources, layout = ModelSet.open(self.model), self.sources, self.layout
        check_places(sources, self.out)
        archive = Archive.open_or_create(self.out)
        with taking_over(archive):
            if self.adapt:
                from ocrpipe.jobs.adapt import adapted_model_set  # training is slow to import

                arguments = (sources, archive, model_set, layout, self.cluster, self.input_settings)
                model_set = stage("adapt", partial(adapted_model_set, *arguments))
            places, limits = list(map(absolute_place, sources)), asdict(self.input_settings.limits)
            models = keep_models(archive, model_set)
            LastIngest(models, layout, self.formats, limits, places).write(archive)
            if (taught := adopted_models(archive, models)) != models:
                say(f"Reading with {taught[0]}, which was taught in place of this model")
                model_set = open_models(archive, taught)
            read_settings = ReadSettings(model_set.digest, layout)
            planning = partial(plan_ingest, settle=self.settle, retry_failed=self.retry_failed)
            plan = stage(
                "plan", partial(planning, sources, archive, read_settings, self.input_settings)
            )
            return read_and_export(plan, model_set, self.formats, self.cluster, stage)


@contextmanager
def taking_over(archive: Archive, patience: float = 1) -> Iterator[None]:
    with writing(archive, patience):
        try:
            fetch_catalog(archive)
            yield
        except OSError as error:
            raise cannot_store(archive, error) from error


def read_and_export(
    plan: Plan, model_set: ModelSet, formats: list[str], cluster: ClusterChoice, stage: Stage
) -> IngestResult:
    summary = stage("read pages", partial(_carry_out, plan, model_set, cluster))
    if others := [name for name in formats if name != "txt"]:  # that is written with the records
        exporting = partial(
            export_archive, plan.archive, others, plan.input_settings, cluster, True
        )
        summary.failures |= stage("export", exporting).failures
    return summary


def _carry_out(plan: Plan, model_set: ModelSet, cluster: ClusterChoice) -> IngestResult:
    """With nothing to do, no cluster is started."""
    started = time.monotonic()
    with open_catalog(plan.archive) as catalog, RunLog(plan, catalog) as run_log:
        if plan.jobs:
            read_pages(plan, model_set, cluster, run_log)
    publish_catalog(plan.archive, has_changed=bool(plan.jobs) or run_log.follows_a_stopped_run)
    run_log.summary.seconds = time.monotonic() - started
    return run_log.summary
