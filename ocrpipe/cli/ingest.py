"""`ocrpipe ingest`."""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

from ocrpipe.cli.options import (
    FORMATS_HELP,
    JsonOption,
    LayoutOption,
    LimitOption,
    ModelOption,
    NoPrefectOption,
    PasswordOption,
    SchedulerOption,
    WorkersOption,
    check_cluster_options,
    intake_of,
)
from ocrpipe.cli.output import advise_training, print_json, show
from ocrpipe.cli.prefect import prefect_started
from ocrpipe.export.names import parse_formats
from ocrpipe.messages import say
from ocrpipe.models import AUTO


def ingest(
    sources: Annotated[
        list[str],
        typer.Argument(
            metavar="SRC...",
            help="Scans, PDF or ZIP files, or folders of them; METS files or IIIF manifests, "
            "by path or URL.",
        ),
    ],
    out: Annotated[Path, typer.Option(metavar="ARCHIVE", help="The folder for the results.")],
    model: ModelOption = AUTO,
    layout: LayoutOption = "page",
    formats: Annotated[str, typer.Option(metavar="LIST", help=FORMATS_HELP)] = "txt",
    adapt: Annotated[
        bool,
        typer.Option(
            "--adapt", help="First learn the book's own glyphs from its confident readings."
        ),
    ] = False,
    password: PasswordOption = None,
    limits: LimitOption = None,
    workers: WorkersOption = None,
    scheduler: SchedulerOption = None,
    no_prefect: NoPrefectOption = False,
    as_json: JsonOption = False,
) -> None:
    """Read new and changed scans into an archive, in parallel.

    \b
    Examples:
      ocrpipe ingest scans/ --out archive/ --adapt
      ocrpipe ingest scans/ --out archive/ --model book.model --formats alto,pdf
    """
    check_cluster_options(workers, scheduler)
    chosen, intake = parse_formats(formats), intake_of(limits, password)

    from ocrpipe.archive.folder import Archive
    from ocrpipe.cluster.adapt import adapted_shelf
    from ocrpipe.cluster.connect import ClusterChoice
    from ocrpipe.cluster.ingest import carry_out, export_stale, make_plan
    from ocrpipe.recognize.shelf import Shelf
    from ocrpipe.sources.find import check_places

    # Whatever can be wrong with the arguments is found before any server starts.
    shelf, cluster = Shelf.open(model), ClusterChoice(workers, scheduler)
    next(iter(shelf))
    check_places(sources, out)
    archive = Archive.open_or_create(out)

    if no_prefect:
        if adapt:
            shelf = adapted_shelf(sources, out, shelf, layout, cluster, intake)
        plan = make_plan(sources, out, shelf, layout, intake)
        summary = carry_out(plan, shelf, cluster)
        summary.failures |= export_stale(plan, chosen, cluster)
    else:
        with prefect_started():
            from pydantic import SecretStr

            from ocrpipe_flows.ingest import ingest_flow

            secret = SecretStr(password) if password else None
            summary = ingest_flow(
                sources, out, model, layout, workers, scheduler, adapt, formats, limits, secret
            )

    for cause in summary.failures.values():
        say(f"failed: {cause}")
    misfits = sorted(summary.needs_training.items())
    advise_training([f"{name}, page {page}" for name, pages in misfits for page in pages])
    if not (summary.pages_read or summary.pages_unchanged or summary.failures):
        say("No scans were found. Hidden files and archives are passed over; check the path.")
    if as_json:
        print_json(asdict(summary))
    else:
        show(f"{summary} The text is in {out / archive.text_folder.name}")
    if summary.failures:
        raise typer.Exit(1)
