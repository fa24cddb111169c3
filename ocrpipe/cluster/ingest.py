"""The steps of an ingest. The Prefect flow and `--no-prefect` both run exactly these."""

import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import asdict, dataclass, field
from functools import partial

from ocrpipe.archive.catalog_copy import fetch_catalog, publish_catalog
from ocrpipe.archive.catalog_file import open_catalog
from ocrpipe.archive.folder import Archive
from ocrpipe.archive.habits import Reading, adopted_models, keep_models, open_models
from ocrpipe.archive.jobs import Recipe
from ocrpipe.archive.lock import cannot_store, writing
from ocrpipe.archive.plan import Plan, plan_ingest
from ocrpipe.cluster.choice import THIS_MACHINE, ClusterChoice
from ocrpipe.cluster.export import export_archive
from ocrpipe.cluster.ledger import Ledger, Summary
from ocrpipe.cluster.read_pages import read_pages
from ocrpipe.cluster.stages import Stage, directly
from ocrpipe.intake import DEFAULT_INTAKE, Intake
from ocrpipe.messages import say
from ocrpipe.page import Layout
from ocrpipe.recognize.shelf import Shelf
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
    intake: Intake = DEFAULT_INTAKE
    cluster: ClusterChoice = THIS_MACHINE

    def check(self) -> Archive:
        """Whatever can be wrong with the arguments is found before any server starts."""
        next(iter(Shelf.open(self.model)))
        check_places(self.sources, self.out)
        return Archive.open_or_create(self.out)

    def run(self, stage: Stage = directly) -> Summary:
        shelf, sources, layout = Shelf.open(self.model), self.sources, self.layout
        check_places(sources, self.out)
        archive = Archive.open_or_create(self.out)
        with taking_over(archive):
            if self.adapt:
                from ocrpipe.cluster.adapt import adapted_shelf  # training is slow to import

                arguments = (sources, archive, shelf, layout, self.cluster, self.intake)
                shelf = stage("adapt", partial(adapted_shelf, *arguments))
            places, limits = list(map(absolute_place, sources)), asdict(self.intake.limits)
            models = keep_models(archive, shelf)
            Reading(models, layout, self.formats, limits, places).write(archive)
            if (taught := adopted_models(archive, models)) != models:
                say(f"Reading with {taught[0]}, which was taught in place of this model")
                shelf = open_models(archive, taught)
            recipe = Recipe(shelf.digest, layout)
            planning = partial(plan_ingest, settle=self.settle, retry_failed=self.retry_failed)
            plan = stage("plan", partial(planning, sources, archive, recipe, self.intake))
            return read_and_export(plan, shelf, self.formats, self.cluster, stage)


@contextmanager
def taking_over(archive: Archive, patience: float = 1) -> Iterator[None]:
    with writing(archive, patience):
        try:
            fetch_catalog(archive)
            yield
        except OSError as error:
            raise cannot_store(archive, error) from error


def read_and_export(
    plan: Plan, shelf: Shelf, formats: list[str], cluster: ClusterChoice, stage: Stage
) -> Summary:
    summary = stage("read pages", partial(_carry_out, plan, shelf, cluster))
    if others := [name for name in formats if name != "txt"]:  # that is written with the records
        exporting = partial(export_archive, plan.archive, others, plan.intake, cluster, True)
        summary.failures |= stage("export", exporting).failures
    return summary


def _carry_out(plan: Plan, shelf: Shelf, cluster: ClusterChoice) -> Summary:
    """With nothing to do, no cluster is started."""
    started = time.monotonic()
    with open_catalog(plan.archive) as catalog, Ledger(plan, catalog) as ledger:
        if plan.jobs:
            read_pages(plan, shelf, cluster, ledger)
    publish_catalog(plan.archive, has_changed=bool(plan.jobs) or ledger.follows_a_stopped_run)
    ledger.summary.seconds = time.monotonic() - started
    return ledger.summary
