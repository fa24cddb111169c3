"""Read an archive's files again, from where they were last seen and as they were last read."""

from collections.abc import Sequence
from functools import partial

from ocrpipe.archive.catalog_file import open_catalog
from ocrpipe.archive.folder import Archive, Inventory
from ocrpipe.archive.history import (
    LastIngest,
    adopt_lesson,
    adopted_models,
    lessons_of,
    open_models,
)
from ocrpipe.archive.lock import is_being_written
from ocrpipe.archive.plan import Plan, plan_file, plan_ingest
from ocrpipe.archive.tasks import FileTask, ReadSettings
from ocrpipe.cluster.choice import ClusterChoice
from ocrpipe.errors import OcrpipeError
from ocrpipe.io.limits import InputSettings, Limits
from ocrpipe.jobs.ingest import read_and_export, taking_over
from ocrpipe.jobs.reading.run_log import IngestResult
from ocrpipe.jobs.stages import Stage, directly
from ocrpipe.runtime.messages import say

_PATIENCE = 3600  # seconds: with a schedule, another run is often under way


def check_reread(archive: Archive, names: Sequence[str], lesson: int | None) -> None:
    lessons = lessons_of(archive)
    if lesson and lesson > len(lessons):
        raise OcrpipeError(f"--lesson {lesson}: the archive has {len(lessons)}. Choose another.")
    if lesson and lessons[lesson - 1].replaces != LastIngest.read(archive).models:
        raise OcrpipeError(
            f"--lesson {lesson}: another model has read the archive since. Teach again."
        )
    with open_catalog(archive) as catalog:
        for name in names:
            if not catalog.file(name) and not catalog.failures(name):
                raise OcrpipeError(f"{name}: the archive has no such file. See `ocrpipe status`.")


def reread_archive(
    archive: Archive,
    names: Sequence[str],
    lesson: int | None,
    password: str | None,
    cluster: ClusterChoice,
    stage: Stage = directly,
) -> IngestResult:
    if is_being_written(archive):
        say("Waiting for the run that is under way")
    with taking_over(archive, _PATIENCE):
        check_reread(archive, names, lesson)
        if lesson is not None:
            adopt_lesson(archive, lesson)
        reading = LastIngest.read(archive)
        model_set = open_models(archive, adopted_models(archive, reading.models))
        input_settings = InputSettings(Limits(**reading.limits), password)
        plan = Plan(archive, ReadSettings(model_set.digest, reading.layout), input_settings)
        plan = stage("plan", partial(_plan, plan, names, reading.sources))
        return read_and_export(plan, model_set, reading.formats, cluster, stage)


def _plan(plan: Plan, names: Sequence[str], sources: list[str]) -> Plan:
    archive, inventory, gone = plan.archive, Inventory(plan.archive), 0
    with open_catalog(archive) as catalog:
        for name in names:
            catalog.forget_attempts(name)
        entries = [catalog.file(name) for name in names] or [*catalog.files()]
        for entry in filter(None, entries):
            job = FileTask(entry.name, entry.location, entry.location.fingerprint(), entry.volume)
            gone += not job.fingerprint
            if job.fingerprint and (
                f'"{plan.read_settings.layout}"' in entry.read_settings or not entry.read_settings
            ):
                plan_file(job, entry, plan, catalog, inventory)
        has_strays = not all(map(catalog.file, names or catalog.failed_names()))
    if has_strays:  # such as a ZIP file that gave no scans: only the sources say where it is
        found = plan_ingest(sources, archive, plan.read_settings, plan.input_settings)
        planned = {job.name for job in plan.jobs}
        plan.jobs += [job for job in found.jobs if job.name not in planned]
        plan.problems = found.problems
    if gone:
        say(f"{gone} files are no longer where they were read, and keep their text.")
    return plan
