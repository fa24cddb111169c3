"""Options that several commands share."""

from pathlib import Path
from typing import Annotated

import typer

from ocrpipe.errors import OcrpipeError
from ocrpipe.page import Layout

ModelOption = Annotated[
    Path, typer.Option("--model", metavar="MODEL", help="A file made by `ocrpipe train`.")
]
LayoutOption = Annotated[
    Layout, typer.Option("--layout", help="Whether each image is a whole page or one line.")
]
WorkersOption = Annotated[
    int | None,
    typer.Option("--workers", min=1, metavar="N", help="Local workers. Default: one a core."),
]
SchedulerOption = Annotated[
    str | None,
    typer.Option("--scheduler", metavar="ADDRESS", help="Use this running Dask cluster instead."),
]
JsonOption = Annotated[bool, typer.Option("--json", help="Print the result as JSON.")]
TruthArgument = Annotated[
    list[Path],
    typer.Argument(
        metavar="TRUTH...",
        help="Folders of images, each with <name>.xml (ALTO or PAGE) or <name>.gt.txt.",
    ),
]


def check_cluster_options(workers: int | None, scheduler: str | None) -> None:
    if workers is not None and scheduler is not None:
        raise OcrpipeError(
            "--workers starts a cluster and --scheduler joins one. Give only one of them."
        )
