"""The flows behind the dashboard's buttons."""

from prefect import flow

from ocrpipe.archive.folder import Archive
from ocrpipe.archive.history import Lesson
from ocrpipe.cluster.choice import THIS_MACHINE, ClusterChoice
from ocrpipe.jobs.reading.run_log import IngestResult
from ocrpipe.jobs.reread import reread_archive
from ocrpipe.jobs.teach import teach_archive
from ocrpipe_flows.environment import flow_input_settings
from ocrpipe_flows.reporting import as_task, reporting


@flow(name="ocrpipe-teach", persist_result=False)
def teach_flow(archive: str, cluster: ClusterChoice = THIS_MACHINE) -> tuple[int, Lesson]:
    """Train a model on an archive's corrections, as `ocrpipe teach` does."""
    with reporting() as report:
        password = flow_input_settings(None).password
        number, lesson = teach_archive(Archive.open(archive), password, cluster, as_task)
        report.summarize(f"Lesson {number}. {lesson}")
    return number, lesson


@flow(name="ocrpipe-reread", persist_result=False)
def reread_flow(
    archive: str,
    names: list[str] | None = None,
    lesson: int | None = None,
    cluster: ClusterChoice = THIS_MACHINE,
) -> IngestResult:
    """Read an archive's files again, as `ocrpipe reread` does."""
    with reporting() as report:
        opened, password = Archive.open(archive), flow_input_settings(None).password
        summary = reread_archive(opened, names or [], lesson, password, cluster, as_task)
        report.summarize(summary, summary.failures.values())
    return summary
