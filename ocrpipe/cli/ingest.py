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
from ocrpipe.cli.output import print_json
from ocrpipe.cli.prefect import prefect_started
from ocrpipe.messages import say


def ingest(
    sources: Annotated[
        list[Path],
        typer.Argument(metavar="SRC...", readable=False, help="Scans, or folders of them."),
    ],
    out: Annotated[Path, typer.Option(metavar="ARCHIVE", help="The folder for the results.")],
    model: ModelOption,
    layout: LayoutOption = "page",
    workers: WorkersOption = None,
    scheduler: SchedulerOption = None,
    no_prefect: NoPrefectOption = False,
    as_json: JsonOption = False,
) -> None:
    """Read new and changed scans into an archive, in parallel.

    \b
    Example:
      ocrpipe ingest scans/ --out archive/ --model book.model
    """
    check_cluster_options(workers, scheduler)

    from ocrpipe.archive.folder import Archive
    from ocrpipe.archive.sources import check_sources
    from ocrpipe.cluster.connect import ClusterChoice
    from ocrpipe.cluster.ingest import carry_out, make_plan
    from ocrpipe.recognize.model_file import ModelFile

    # Whatever can be wrong with the arguments is found before any server starts.
    file = ModelFile.open(model)
    file.load()
    check_sources(sources, out)
    archive = Archive.open_or_create(out)

    if no_prefect:
        plan = make_plan(sources, out, file, layout)
        summary = carry_out(plan, file, ClusterChoice(workers, scheduler))
    else:
        with prefect_started():
            from ocrpipe_flows.ingest import ingest_flow

            summary = ingest_flow(sources, out, model, layout, workers, scheduler)

    for cause in summary.failures.values():
        say(f"failed: {cause}")
    if not (summary.pages_read or summary.pages_unchanged or summary.failures):
        say("No scans were found. They are recognized by their endings, such as .tif and .jpg.")
    if as_json:
        print_json(asdict(summary))
    else:
        print(f"{summary} The text is in {out / archive.text_folder.name}")
    if summary.failures:
        raise typer.Exit(1)
