"""`ocrpipe ingest`."""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

from ocrpipe.cli.options import (
    JsonOption,
    LayoutOption,
    ModelOption,
    NoPrefectOption,
    SchedulerOption,
    WorkersOption,
    check_cluster_options,
)
from ocrpipe.cli.output import advise_training, print_json
from ocrpipe.cli.prefect import prefect_started
from ocrpipe.messages import say
from ocrpipe.models import AUTO


def ingest(
    sources: Annotated[
        list[Path],
        typer.Argument(metavar="SRC...", readable=False, help="Scans, or folders of them."),
    ],
    out: Annotated[Path, typer.Option(metavar="ARCHIVE", help="The folder for the results.")],
    model: ModelOption = AUTO,
    layout: LayoutOption = "page",
    adapt: Annotated[
        bool,
        typer.Option(
            "--adapt", help="First learn the book's own glyphs from its confident readings."
        ),
    ] = False,
    workers: WorkersOption = None,
    scheduler: SchedulerOption = None,
    no_prefect: NoPrefectOption = False,
    as_json: JsonOption = False,
) -> None:
    """Read new and changed scans into an archive, in parallel.

    \b
    Examples:
      ocrpipe ingest scans/ --out archive/ --adapt
      ocrpipe ingest scans/ --out archive/ --model book.model
    """
    check_cluster_options(workers, scheduler)

    from ocrpipe.archive.folder import Archive
    from ocrpipe.archive.sources import check_sources
    from ocrpipe.cluster.adapt import adapted_shelf
    from ocrpipe.cluster.connect import ClusterChoice
    from ocrpipe.cluster.ingest import carry_out, make_plan
    from ocrpipe.recognize.shelf import Shelf

    # Whatever can be wrong with the arguments is found before any server starts.
    shelf, cluster = Shelf.open(model), ClusterChoice(workers, scheduler)
    next(iter(shelf))
    check_sources(sources, out)
    archive = Archive.open_or_create(out)

    if no_prefect:
        if adapt:
            shelf = adapted_shelf(sources, out, shelf, layout, cluster)
        summary = carry_out(make_plan(sources, out, shelf, layout), shelf, cluster)
    else:
        with prefect_started():
            from ocrpipe_flows.ingest import ingest_flow

            summary = ingest_flow(sources, out, model, layout, workers, scheduler, adapt)

    for cause in summary.failures.values():
        say(f"failed: {cause}")
    misfits = sorted(summary.needs_training.items())
    advise_training([f"{name}, page {page}" for name, pages in misfits for page in pages])
    if not (summary.pages_read or summary.pages_unchanged or summary.failures):
        say("No scans were found. They are recognized by their endings, such as .tif and .jpg.")
    if as_json:
        print_json(asdict(summary))
    else:
        print(f"{summary} The text is in {out / archive.text_folder.name}")
    if summary.failures:
        raise typer.Exit(1)
