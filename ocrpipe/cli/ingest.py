"""`ocrpipe ingest`."""

from dataclasses import asdict
from typing import TYPE_CHECKING, Annotated

import typer

from ocrpipe.cli.cluster_options import with_cluster_options
from ocrpipe.cli.options import (
    FormatsOption,
    JsonOption,
    LayoutOption,
    LimitOption,
    ModelOption,
    NoPrefectOption,
    OutOption,
    PasswordOption,
    RetryFailedOption,
    SettleOption,
    input_settings_of,
)
from ocrpipe.cli.output import advise_training, print_json, show
from ocrpipe.cli.prefect import prefect_started
from ocrpipe.cluster.choice import THIS_MACHINE, ClusterChoice
from ocrpipe.export.names import parse_formats
from ocrpipe.models import AUTO
from ocrpipe.runtime.messages import say

if TYPE_CHECKING:
    from ocrpipe.jobs.reading.run_log import IngestResult


@with_cluster_options
def ingest(
    sources: Annotated[
        list[str],
        typer.Argument(
            metavar="SRC...",
            help="Scans, PDF or ZIP files, or folders of them; METS files or IIIF manifests. "
            "By path or URL, also s3://.",
        ),
    ],
    out: OutOption,
    model: ModelOption = AUTO,
    layout: LayoutOption = "page",
    formats: FormatsOption = "txt",
    adapt: Annotated[
        bool,
        typer.Option(
            "--adapt", help="First learn the book's own glyphs from its confident readings."
        ),
    ] = False,
    settle: SettleOption = 0,
    retry_failed: RetryFailedOption = False,
    password: PasswordOption = None,
    limits: LimitOption = None,
    cluster: ClusterChoice = THIS_MACHINE,
    no_prefect: NoPrefectOption = False,
    as_json: JsonOption = False,
) -> None:
    """Read new and changed scans into an archive, in parallel.

    \b
    Examples:
      ocrpipe ingest scans/ --out archive/ --adapt
      ocrpipe ingest scans/ --out archive/ --model book.model --formats alto,pdf
    """
    chosen, input_settings = parse_formats(formats), input_settings_of(limits, password)

    from ocrpipe.archive.lock import check_free
    from ocrpipe.jobs.ingest import Ingest

    job = Ingest(
        sources, out, model, layout, chosen, adapt, settle, retry_failed, input_settings, cluster
    )
    check_free(job.check())
    if no_prefect:
        summary = job.run()
    else:
        with prefect_started(password):
            from ocrpipe_flows.ingest import ingest_flow

            summary = ingest_flow(
                sources, out, model, layout, formats, adapt, settle, retry_failed, limits, cluster
            )
    if not (summary.pages_read or summary.pages_unchanged or summary.failures or settle):
        say("No scans were found. Hidden files and archives are passed over; check the path.")
    report_ingest(summary, out, as_json)


def report_ingest(summary: "IngestResult", archive: str, as_json: bool) -> None:
    for cause in summary.failures.values():
        say(f"failed: {cause}")
    misfits = sorted(summary.needs_training.items())
    advise_training([f"{name}, page {page}" for name, pages in misfits for page in pages])
    if as_json:
        print_json(asdict(summary))
    else:
        show(f"{summary} The text is in {archive.rstrip('/')}/text")
    if summary.failures:
        raise typer.Exit(1)
