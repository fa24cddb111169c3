"""The `ocrpipe status` command."""

from dataclasses import asdict
from itertools import islice

from ocrpipe.cli.options import (
    JsonOption,
    command,
)
from ocrpipe.cli.output import print_json, show
from ocrpipe.jobs.options import (
    ArchiveArgument,
)

_SHOWN = 10


@command()
def status(archive: ArchiveArgument, as_json: JsonOption = False) -> None:
    """Show an archive's latest runs, and its pages done, failed, blank and doubtful.

    \b
    Example:
      ocrpipe status archive/
    """
    from ocrpipe.archive.catalog_file import open_catalog
    from ocrpipe.archive.folder import Archive
    from ocrpipe.archive.runs import latest_runs
    from ocrpipe.archive.status import count_pages, page_reports

    with open_catalog(Archive.open(archive)) as catalog:
        counts, runs = count_pages(catalog), latest_runs(catalog, _SHOWN)
        failed, doubtful = (
            list(islice(page_reports(catalog, state), None if as_json else _SHOWN))
            for state in ("failed", "doubtful")
        )
    if as_json:
        print_json(
            {
                "pages": asdict(counts),
                "runs": [run._asdict() for run in runs],
                "failed": [page._asdict() for page in failed],
                "doubtful": [page._asdict() for page in doubtful],
            }
        )
        return
    show(
        f"Pages done: {counts.done} (blank: {counts.blank}, doubtful: {counts.doubtful}). "
        f"Failed: {counts.failed}."
    )
    _section(
        "Latest runs",
        [
            f"{run.started}  read {run.pages_read}, unchanged {run.pages_unchanged}, "
            f"failed {run.failed}"
            + ("" if run.finished else f"  ({run.error or 'running, or stopped early'})")
            for run in runs
        ],
    )
    _section("Failed", [str(page.error) for page in failed], counts.failed)
    _section(
        "Doubtful",
        [f"{p.name}, page {p.page}: confidence {p.confidence or 0:.2f}" for p in doubtful],
        counts.doubtful,
    )


def _section(title: str, lines: list[str], total: int = 0) -> None:
    if lines:
        print(f"\n{title}:")
    for line in lines:
        show(f"  {line}")
    if total > len(lines):
        print(f"  and {total - len(lines)} more; --json lists them all.")
