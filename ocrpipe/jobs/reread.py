"""The reread job: read an archive's files again, with the options of its last ingest."""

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
from ocrpipe.errors import OcrpipeError
from ocrpipe.io.limits import InputSettings, Limits
from ocrpipe.jobs.ingest import locked_for_writing, read_and_export
from ocrpipe.jobs.options import RereadOptions
from ocrpipe.jobs.progress import ProgressCallback, Stage, directly, reporting_to
from ocrpipe.jobs.reading.run_log import IngestResult
from ocrpipe.runtime.messages import say
from ocrpipe.sources.location import is_url

_PATIENCE = 3600  # seconds: with a schedule, another run is often under way


def check_reread(options: RereadOptions) -> None:
    """Refuse a lesson or a file name that the archive does not have, without starting anything."""
    archive, names, lesson = Archive.open(options.archive), options.names or [], options.lesson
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


def run_reread(
    options: RereadOptions, progress: ProgressCallback | None = None, stage: Stage = directly
) -> IngestResult:
    """Read the named files, or all that need it, after any run that is under way has ended."""
    archive = Archive.open(options.archive)
    with reporting_to(progress):
        if is_being_written(archive):
            say("Waiting for the run that is under way")
        with locked_for_writing(archive, _PATIENCE) as archive:
            check_reread(options)
            if options.lesson is not None:
                adopt_lesson(archive, options.lesson)
            last = LastIngest.read(archive)
            model_set = open_models(archive, adopted_models(archive, last.models))
            input_settings = InputSettings(Limits(**last.limits), options.password)
            plan = Plan(archive, ReadSettings(model_set.digest, last.layout), input_settings)
            plan = stage("plan", partial(_plan, plan, options.names or [], last.sources))
            return read_and_export(plan, model_set, last.formats, options.cluster, stage)


def _plan(plan: Plan, names: Sequence[str], sources: list[str]) -> Plan:
    archive, inventory, gone = plan.archive, Inventory(plan.archive), 0
    with open_catalog(archive) as catalog:
        for name in names:
            catalog.forget_attempts(name)
            if (entry := catalog.file(name)) and is_url(entry.location.address):
                catalog.mark_undone(name)  # only a new download tells whether it has changed
        entries = [catalog.file(name) for name in names] or [*catalog.files()]
        has_strays = not all(map(catalog.file, names or catalog.failed_names()))
        for entry in filter(None, entries):
            job = FileTask(entry.name, entry.location, entry.location.fingerprint(), entry.volume)
            gone += not job.fingerprint
            if is_url(entry.location.address) and entry.volume in sources and not entry.pages:
                has_strays = True  # only its manifest knows which other images it has
            elif job.fingerprint and (
                f'"{plan.read_settings.layout}"' in entry.read_settings or not entry.read_settings
            ):
                plan_file(job, entry, plan, catalog, inventory)
    if has_strays:  # such as a ZIP file that gave no scans: only the sources say where it is
        found = plan_ingest(sources, archive, plan.read_settings, plan.input_settings)
        planned = {job.name for job in plan.jobs}
        plan.jobs += [job for job in found.jobs if job.name not in planned]
        plan.problems = found.problems
    if gone:
        say(f"{gone} files are no longer where they were read, and keep their text.")
    return plan
