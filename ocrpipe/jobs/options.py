"""The options of each job.

A field here is a flag of the command, a key of the settings file, a keyword in Python and a
parameter of the flow. Registered deployments store fields by name, and flows take them in order:
add new ones at the end, with a default. This module imports little, since `--help` needs it.
"""

import math
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Annotated, Literal

from ocrpipe.cluster.choice import THIS_MACHINE, WORKER_PATIENCE, ClusterChoice
from ocrpipe.errors import OcrpipeError
from ocrpipe.export.names import FORMATS, parse_formats
from ocrpipe.io.limits import InputSettings, Limits
from ocrpipe.jobs.option_fields import Option, Options
from ocrpipe.models import AUTO, BUNDLED
from ocrpipe.page import Layout

_DEFAULT_LIMITS = ", ".join(f"{k.replace('_', '-')}={v}" for k, v in asdict(Limits()).items())
_TRUTH = (
    "Folders of images, each with <name>.xml (ALTO or PAGE) or <name>.txt. Or isolated glyphs: an "
    ".npz with x_train and y_train, or a folder with a folder for each class."
)

ArchiveArgument = Annotated[
    str, Option("A folder or s3:// URL made by `ocrpipe ingest`.", "ARCHIVE", is_argument=True)
]
ModelOption = Annotated[
    str,
    Option(
        f"A file made by `ocrpipe train`; or bundled: {', '.join(BUNDLED)}, or {AUTO} to choose "
        "among those for each page.",
        "MODEL",
    ),
]
LayoutOption = Annotated[
    Layout,
    Option("Whether each image is a page, one line, or has its lines given in ALTO or PAGE."),
]
FormatsOption = Annotated[
    str,
    Option(f"With commas between them: {', '.join(FORMATS)}; or all.", "LIST", is_comma_list=True),
]
FeaturesOption = Annotated[
    str | None,
    Option(
        "gradient (the default), hog, hu, structural, bitmap, or several, as in hog+hu.", "NAME"
    ),
]
LimitsOption = Annotated[
    list[str] | None,
    Option(
        f"Change a limit on input. Repeatable. Defaults: {_DEFAULT_LIMITS}.", "NAME=N", "--limit"
    ),
]
PasswordOption = Annotated[
    str | None, Option("Opens encrypted PDF and ZIP files.", "TEXT", is_secret=True)
]
DeviceOption = Annotated[
    Literal["auto", "cpu", "cuda"],
    Option("Where networks learn. auto takes a GPU if there is one."),
]
EncodingOption = Annotated[
    str | None,
    Option("The code page of transcriptions that are not Unicode, such as cp1252.", "NAME"),
]


def input_settings_of(
    limits: list[str] | None, password: str | None, encoding: str | None = None
) -> InputSettings:
    """Check the options that say how input files are opened, and put them together."""
    try:
        b"a".decode(encoding or "utf-8", errors="ignore")
    except (LookupError, ValueError) as error:
        raise OcrpipeError(
            f"--encoding {encoding}: no such encoding. Name one such as cp1252 or mac-roman."
        ) from error
    return InputSettings(Limits.parse(limits or []), password, encoding)


@dataclass(frozen=True)
class ClusterOptions(Options):
    """The options that stand for a job's `cluster` on the command line and in Python."""

    workers: Annotated[int | None, Option("Local workers. Default: one a core.", "N", least=1)] = (
        None
    )
    scheduler: Annotated[
        str | None, Option("Use this running Dask cluster instead.", "ADDRESS")
    ] = None
    tls_ca_file: Annotated[
        Path | None, Option("The authority of a tls:// scheduler.", "PEM", is_existing_file=True)
    ] = None
    tls_cert: Annotated[
        Path | None, Option("This client's certificate.", "PEM", is_existing_file=True)
    ] = None
    tls_key: Annotated[
        Path | None, Option("Its key, if that is in another file.", "PEM", is_existing_file=True)
    ] = None
    wait: Annotated[float, Option("Give up after so long with no worker.", "SECONDS", least=0)] = (
        WORKER_PATIENCE
    )

    def choice(self) -> ClusterChoice:
        if self.workers is not None and self.scheduler is not None:
            raise OcrpipeError(
                "--workers starts a cluster and --scheduler joins one. Give only one of them."
            )
        paths = (self.tls_ca_file, self.tls_cert, self.tls_key)
        if any(paths) and not (self.tls_ca_file and self.tls_cert):
            raise OcrpipeError("TLS needs both --tls-ca-file and --tls-cert. Give both.")
        authority, certificate, key = (str(path.absolute()) if path else None for path in paths)
        return ClusterChoice(self.workers, self.scheduler, authority, certificate, key, self.wait)


@dataclass(frozen=True)
class IngestOptions(Options):
    """What to read, with which model, and into which archive. Adapting takes the same options."""

    sources: Annotated[
        list[str],
        Option(
            "Scans, PDF or ZIP files, or folders of them; METS files or IIIF manifests. By path or "
            "URL, also s3://.",
            "SRC...",
            is_argument=True,
        ),
    ]
    out: Annotated[str, Option("The folder or s3:// URL for the results.", "ARCHIVE")]
    model: ModelOption = AUTO
    layout: LayoutOption = "page"
    formats: FormatsOption = "txt"
    adapt: Annotated[
        bool, Option("First learn the book's own glyphs from its confident readings.")
    ] = False
    settle: Annotated[
        float, Option("Read a file once it has not changed for so long.", "SECONDS", least=0)
    ] = 0
    retry_failed: Annotated[bool, Option("Try again the files that have failed too often.")] = False
    limits: LimitsOption = None
    cluster: ClusterChoice = THIS_MACHINE
    password: PasswordOption = field(default=None, repr=False)

    @property
    def format_names(self) -> list[str]:
        return parse_formats(self.formats)

    @property
    def input_settings(self) -> InputSettings:
        return input_settings_of(self.limits, self.password)


@dataclass(frozen=True)
class TrainOptions(Options):
    """What to learn from, by which method, and where to write the model."""

    truth: Annotated[list[Path], Option(_TRUTH, "[TRUTH]...", is_argument=True, may_be_empty=True)]
    out: Annotated[Path, Option("The model file to write.", "MODEL")]
    start: Annotated[
        str,
        Option(
            "The model to continue: a file, a bundled name, none, or auto for the bundled one that "
            "suits the book.",
            "MODEL",
            "--from",
        ),
    ] = AUTO
    fonts: Annotated[
        list[Path] | None,
        Option(
            "Fonts to learn from, alone or for the characters that TRUTH lacks.",
            "FILE...",
            "--font",
        ),
    ] = None
    text: Annotated[
        Path | None, Option("Plain text in the book's language, to set in the fonts.", "FILE")
    ] = None
    classifier: Annotated[
        str,
        Option("two-stage, bhdt, bbhdt, obhdt, ddag, hierarchical, psvm, svm-hmm or mlp.", "NAME"),
    ] = "two-stage"
    features: FeaturesOption = None
    seed: Annotated[
        int, Option("The same data and seed give the same model.", "N", least=0, most=2**32 - 1)
    ] = 0
    encoding: EncodingOption = None
    limits: LimitsOption = None
    cluster: ClusterChoice = THIS_MACHINE
    password: PasswordOption = field(default=None, repr=False)
    settings: Annotated[
        list[str] | None,
        Option("A parameter of the classifier. Repeatable.", "NAME=VALUE", "--set"),
    ] = None
    margins: Annotated[
        Path | None, Option("Build the tree from `ocrpipe margins`.", "MARGINS.zarr")
    ] = None
    hierarchy: Annotated[
        Path | None, Option("Nested lists of classes, for hierarchical.", "JSON")
    ] = None
    report: Annotated[
        Path | None, Option("The report on isolated glyphs. Default: MODEL.html.", "HTML")
    ] = None
    reader: Annotated[
        Literal["auto", "lattice", "encoder"],
        Option("The encoder, the lattice that cuts lines into glyphs, or the better one."),
    ] = "auto"
    untyped: Annotated[
        list[str] | None,
        Option("Scans of the same hand that nobody has typed, to learn from too.", "SCANS..."),
    ] = None
    device: DeviceOption = "auto"

    @property
    def input_settings(self) -> InputSettings:
        return input_settings_of(self.limits, self.password, self.encoding)


@dataclass(frozen=True)
class EvaluateOptions(Options):
    """Which model to measure, and on which transcriptions or glyphs."""

    truth: Annotated[list[Path], Option(_TRUTH, "TRUTH...", is_argument=True)]
    model: ModelOption = AUTO
    report: Annotated[Path | None, Option("Where to write the report.", "HTML")] = None
    encoding: EncodingOption = None
    limits: LimitsOption = None
    password: PasswordOption = field(default=None, repr=False)

    @property
    def input_settings(self) -> InputSettings:
        return input_settings_of(self.limits, self.password, self.encoding)


@dataclass(frozen=True)
class MarginsOptions(Options):
    """Which samples to compute a margin matrix of, and where to store it."""

    samples: Annotated[
        Path,
        Option(
            "An .npz with x_train and y_train, a folder a class, or transcribed images.",
            "SAMPLES",
            is_argument=True,
        ),
    ]
    out: Annotated[Path, Option("The matrix to write.", "MARGINS.zarr")]
    features: FeaturesOption = None
    C: Annotated[float, Option("The SVMs' penalty on samples in the margin.", "C")] = 1.0
    encoding: EncodingOption = None
    limits: LimitsOption = None
    cluster: ClusterChoice = THIS_MACHINE
    password: PasswordOption = field(default=None, repr=False)
    model: Annotated[
        str | None,
        Option("An encoder model, by whose features to compare transcribed glyphs.", "MODEL"),
    ] = None

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.model and self.features:
            raise OcrpipeError("--model and --features each name the features. Give only one.")
        if not 0 < self.C < math.inf:
            raise OcrpipeError(f"--C is {self.C}. Give a number above 0, such as 1.")

    @property
    def input_settings(self) -> InputSettings:
        return input_settings_of(self.limits, self.password, self.encoding)


@dataclass(frozen=True)
class ExportOptions(Options):
    """Which archive to export, and in which formats."""

    archive: ArchiveArgument
    formats: FormatsOption
    limits: LimitsOption = None
    cluster: ClusterChoice = THIS_MACHINE
    password: PasswordOption = field(default=None, repr=False)
    volumes: Annotated[
        list[str] | None,
        Option(
            "Only this volume, or the one that holds this file. Repeatable.", "NAME", "--volume"
        ),
    ] = None

    @property
    def format_names(self) -> list[str]:
        return parse_formats(self.formats)

    @property
    def input_settings(self) -> InputSettings:
        return input_settings_of(self.limits, self.password)


@dataclass(frozen=True)
class SearchOptions(Options):
    """What to look for, and in which archive."""

    archive: ArchiveArgument
    query: Annotated[
        list[str],
        Option(
            'Words that a page must all have, "a phrase", or a prefix*.',
            "QUERY...",
            is_argument=True,
        ),
    ]
    fuzzy: Annotated[bool, Option("Allow one misread letter in each word or phrase.")] = False
    max: Annotated[int, Option("The most lines to show.", "N", least=1, most=10**9)] = 1000


@dataclass(frozen=True)
class TeachOptions(Options):
    """Which archive's corrections to learn from."""

    archive: ArchiveArgument
    cluster: ClusterChoice = THIS_MACHINE
    password: PasswordOption = field(default=None, repr=False)
    device: DeviceOption = "auto"


@dataclass(frozen=True)
class RereadOptions(Options):
    """Which of an archive's files to read again, and with which taught model."""

    archive: ArchiveArgument
    names: Annotated[
        list[str] | None,
        Option("Files to try again. Default: all that need it.", "[NAME]...", is_argument=True),
    ] = None
    lesson: Annotated[
        int | None,
        Option("From now on, use this lesson of `ocrpipe teach`; 0 for none.", "N", least=0),
    ] = None
    cluster: ClusterChoice = THIS_MACHINE
    password: PasswordOption = field(default=None, repr=False)
