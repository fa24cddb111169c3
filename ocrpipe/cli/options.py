"""Options that several commands share."""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

from ocrpipe.errors import OcrpipeError
from ocrpipe.export.names import FORMATS
from ocrpipe.io.limits import InputSettings, Limits
from ocrpipe.models import AUTO, BUNDLED
from ocrpipe.page import Layout

ModelOption = Annotated[
    str,
    typer.Option(
        "--model",
        metavar="MODEL",
        help=f"A file made by `ocrpipe train`; or bundled: {', '.join(BUNDLED)}, or {AUTO} to "
        "choose among those for each page.",
    ),
]
LayoutOption = Annotated[
    Layout, typer.Option("--layout", help="Whether each image is a whole page or one line.")
]
NoPrefectOption = Annotated[
    bool, typer.Option("--no-prefect", help="Run the same steps without a Prefect flow.")
]
FeaturesOption = Annotated[
    str | None,
    typer.Option(
        "--features",
        metavar="NAME",
        help="gradient (the default), hog, hu, structural, bitmap, or several, as in hog+hu.",
    ),
]
JsonOption = Annotated[bool, typer.Option("--json", help="Print the result as JSON.")]
LimitOption = Annotated[
    list[str] | None,
    typer.Option(
        "--limit",
        metavar="NAME=N",
        help="Change a limit on input. Repeatable. Defaults: "
        + ", ".join(f"{name.replace('_', '-')}={value}" for name, value in asdict(Limits()).items())
        + ".",
    ),
]
PasswordOption = Annotated[
    str | None,
    typer.Option(
        "--password",
        metavar="TEXT",
        help="Opens encrypted PDF and ZIP files.",
    ),
]
EncodingOption = Annotated[
    str | None,
    typer.Option(
        "--encoding",
        metavar="NAME",
        help="The code page of transcriptions that are not Unicode, such as cp1252.",
    ),
]
ArchiveArgument = Annotated[
    str, typer.Argument(metavar="ARCHIVE", help="A folder or s3:// URL made by `ocrpipe ingest`.")
]
OutOption = Annotated[
    str, typer.Option("--out", metavar="ARCHIVE", help="The folder or s3:// URL for the results.")
]
FormatsOption = Annotated[
    str,
    typer.Option(
        "--formats", metavar="LIST", help=f"With commas between them: {', '.join(FORMATS)}; or all."
    ),
]
SettleOption = Annotated[
    int,
    typer.Option(
        "--settle",
        min=0,
        metavar="SECONDS",
        help="Read a file once it has not changed for so long.",
    ),
]
RetryFailedOption = Annotated[
    bool, typer.Option("--retry-failed", help="Try again the files that have failed too often.")
]
DASHBOARD_PORT = 8470
HostOption = Annotated[
    str,
    typer.Option(
        "--host", metavar="ADDRESS", help="The dashboard's. Any but loopback needs --token."
    ),
]
PortOption = Annotated[
    int,
    typer.Option(
        "--port", min=0, max=65535, metavar="N", help="The dashboard's; 0 for any free one."
    ),
]
TokenOption = Annotated[
    str | None, typer.Option("--token", metavar="TEXT", help="The dashboard's password.")
]
AllowHostOption = Annotated[
    list[str] | None,
    typer.Option(
        "--allow-host", metavar="NAME", help="A name by which the dashboard is reached. Repeatable."
    ),
]
ReadOnlyOption = Annotated[
    bool, typer.Option("--read-only", help="Let the dashboard change nothing.")
]
TRUTH_HELP = (
    "Folders of images, each with <name>.xml (ALTO or PAGE) or <name>.txt. Or isolated "
    "glyphs: an .npz with x_train and y_train, or a folder with a folder for each class."
)
TruthArgument = Annotated[list[Path], typer.Argument(metavar="TRUTH...", help=TRUTH_HELP)]


def input_settings_of(
    limits: list[str] | None, password: str | None, encoding: str | None = None
) -> InputSettings:
    try:
        b"a".decode(encoding or "utf-8", errors="ignore")
    except (LookupError, ValueError) as error:
        raise OcrpipeError(
            f"--encoding {encoding}: no such encoding. Name one such as cp1252 or mac-roman."
        ) from error
    return InputSettings(Limits.parse(limits or []), password, encoding)


def glyph_source(places: list[Path]) -> Path | None:
    """The place that holds isolated glyphs, or None if the places hold transcribed images."""
    from ocrpipe.train.glyphs.files import holds_glyphs

    found = next((place for place in places if holds_glyphs(place)), None)
    if found and len(places) > 1:
        raise OcrpipeError(f"{found}: isolated glyphs cannot be joined with others. Name it alone.")
    return found
