"""The `ocrpipe ingest` command."""

from dataclasses import asdict
from typing import TYPE_CHECKING

import typer

from ocrpipe.cli.options import JsonOption, NoPrefectOption, command
from ocrpipe.cli.output import advise_training, print_json, show
from ocrpipe.cli.run_job import run_job
from ocrpipe.jobs.options import IngestOptions
from ocrpipe.runtime.messages import say

if TYPE_CHECKING:
    from ocrpipe.jobs.reading.run_log import IngestResult


@command()
def ingest(
    options: IngestOptions, no_prefect: NoPrefectOption = False, as_json: JsonOption = False
) -> None:
    """Read new and changed scans into an archive, in parallel.

    \b
    Examples:
      ocrpipe ingest scans/ --out archive/ --adapt
      ocrpipe ingest scans/ --out archive/ --model book.model --formats alto,pdf
    """
    from ocrpipe.archive.lock import check_free
    from ocrpipe.jobs.ingest import check_ingest, run_ingest

    archive = check_ingest(options)
    result = run_job(run_ingest, lambda _: check_free(archive), options, no_prefect)
    if not (result.pages_read or result.pages_unchanged or result.failures or options.settle):
        say("No scans were found. Hidden files and archives are passed over; check the path.")
    report_ingest(result, options.out, as_json)


def report_ingest(result: "IngestResult", archive: str, as_json: bool) -> None:
    """Print the failures and the counts, and exit with status 1 if anything failed."""
    for cause in result.failures.values():
        say(f"failed: {cause}")
    misfits = sorted(result.needs_training.items())
    advise_training([f"{name}, page {page}" for name, pages in misfits for page in pages])
    if as_json:
        print_json(asdict(result))
    else:
        show(f"{result} The text is in {archive.rstrip('/')}/text")
    if result.failures:
        raise typer.Exit(1)
