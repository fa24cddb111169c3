"""The jobs as public Python functions, which take the commands' options as keywords.

They run in the caller's process without Prefect. docs/python.md describes them.
"""

import keyword
import os
from collections.abc import Iterable
from difflib import get_close_matches
from typing import TYPE_CHECKING, Any, TypeVar

from ocrpipe.cluster.choice import ClusterChoice, ClusterOfClient
from ocrpipe.errors import OcrpipeError
from ocrpipe.jobs.interpreter_state import interpreter_state_restored
from ocrpipe.jobs.option_fields import Options
from ocrpipe.jobs.options import (
    ClusterOptions,
    EvaluateOptions,
    ExportOptions,
    IngestOptions,
    MarginsOptions,
    RereadOptions,
    SearchOptions,
    TeachOptions,
    TrainOptions,
)
from ocrpipe.jobs.progress import ProgressCallback

# Each function imports its job when it is called, so that searching does not load training.
if TYPE_CHECKING:
    from ocrpipe.jobs.evaluate import EvaluationResult
    from ocrpipe.jobs.export import ExportResult
    from ocrpipe.jobs.glyph_report import GlyphReport
    from ocrpipe.jobs.margins import MarginsResult
    from ocrpipe.jobs.reading.run_log import IngestResult
    from ocrpipe.jobs.search import SearchResult
    from ocrpipe.jobs.teach import TeachResult
    from ocrpipe.train.report import TrainingReport

PathLike = str | os.PathLike[str]
Paths = PathLike | Iterable[PathLike]
JobOptions = TypeVar("JobOptions", bound=Options)


def train_model(
    truth: Paths, out: PathLike, *, progress: ProgressCallback | None = None, **options: Any
) -> "TrainingReport | GlyphReport":
    """Learn a model from transcribed images, fonts or isolated glyphs, and write it to `out`.

    The keywords are the options of `ocrpipe train`, with `start` for `--from`, and `client` for a
    Dask client of your own.
    """
    from ocrpipe.jobs.train import run_train

    chosen = _options(TrainOptions, options, truth=truth, out=out)
    with interpreter_state_restored():
        return run_train(chosen, progress)


def ingest(
    sources: Paths, out: PathLike, *, progress: ProgressCallback | None = None, **options: Any
) -> "IngestResult":
    """Read new and changed scans into the archive at `out`.

    The keywords are the options of `ocrpipe ingest`, and `client` for a Dask client of your own.
    A scan that cannot be read raises nothing, and is listed in the result's `failures`.
    """
    from ocrpipe.jobs.ingest import check_ingest, run_ingest

    check_ingest(chosen := _options(IngestOptions, options, sources=sources, out=out))
    with interpreter_state_restored():
        return run_ingest(chosen, progress)


def evaluate_model(
    truth: Paths, *, progress: ProgressCallback | None = None, **options: Any
) -> "EvaluationResult | GlyphReport":
    """Measure a model on transcribed images or isolated glyphs that it was not trained on.

    The keywords are the options of `ocrpipe evaluate`. No file is written without `report`.
    """
    from ocrpipe.jobs.evaluate import run_evaluate

    return run_evaluate(_options(EvaluateOptions, options, truth=truth), progress)


def export_archive(
    archive: PathLike,
    formats: str | Iterable[str],
    *,
    progress: ProgressCallback | None = None,
    **options: Any,
) -> "ExportResult":
    """Write an archive's pages in other formats. The keywords are those of `ocrpipe export`."""
    from ocrpipe.jobs.export import run_export

    chosen = _options(ExportOptions, options, archive=archive, formats=formats)
    with interpreter_state_restored():
        return run_export(chosen, progress)


def search_archive(archive: PathLike, query: str, **options: Any) -> "SearchResult":
    """Find the lines that match a query. The keywords are those of `ocrpipe search`."""
    from ocrpipe.jobs.search import run_search

    return run_search(_options(SearchOptions, options, archive=archive, query=query))


def compute_margins(
    samples: PathLike, out: PathLike, *, progress: ProgressCallback | None = None, **options: Any
) -> "MarginsResult":
    """Store how far apart each two classes are. The keywords are those of `ocrpipe margins`."""
    from ocrpipe.jobs.margins import run_margins

    chosen = _options(MarginsOptions, options, samples=samples, out=out)
    with interpreter_state_restored():
        return run_margins(chosen, progress)


def teach_archive(
    archive: PathLike, *, progress: ProgressCallback | None = None, **options: Any
) -> "TeachResult":
    """Train a model on an archive's corrections. The keywords are those of `ocrpipe teach`."""
    from ocrpipe.jobs.teach import run_teach

    chosen = _options(TeachOptions, options, archive=archive)
    with interpreter_state_restored():
        return run_teach(chosen, progress)


def reread_archive(
    archive: PathLike, *, progress: ProgressCallback | None = None, **options: Any
) -> "IngestResult":
    """Read failed, lost or outdated pages again. The keywords are those of `ocrpipe reread`."""
    from ocrpipe.jobs.reread import run_reread

    chosen = _options(RereadOptions, options, archive=archive)
    with interpreter_state_restored():
        return run_reread(chosen, progress)


def _options(kind: type[JobOptions], keywords: dict[str, Any], **arguments: Any) -> JobOptions:
    """Build a job's options from its arguments, and from keywords named as fields or as flags."""
    names = _field_names(kind)
    uses_cluster = bool(names.pop("cluster", None))
    cluster_names = _field_names(ClusterOptions) | {"client": "client"} if uses_cluster else {}
    own, cluster = dict(arguments), {}
    for spelling, value in keywords.items():
        if spelling in cluster_names:
            cluster[spelling] = value
        elif spelling == "no_prefect":
            if not value:
                raise OcrpipeError("Python's functions never start Prefect. Leave out no_prefect.")
        elif spelling not in names:
            known = [*names, *cluster_names]
            near = get_close_matches(spelling, known, 1)
            advice = f"Did you mean {near[0]}?" if near else f"Use {', '.join(known)}."
            raise OcrpipeError(f"{spelling} is not an option. {advice}")
        elif names[spelling] in own:
            raise OcrpipeError(f"{names[spelling]} is given twice. Give it once.")
        else:
            own[names[spelling]] = value
    if uses_cluster:
        own["cluster"] = _cluster(**cluster)
    options = kind(**own)
    for each in kind.option_fields():
        is_needed = each.name in arguments and not each.option.may_be_empty
        if is_needed and getattr(options, each.name) == []:
            raise OcrpipeError(f"{each.name} is empty. Give at least one.")
    return options


def _field_names(kind: type[Options]) -> dict[str, str]:
    """Map each keyword to its field: `fonts` and `font` to fonts, `start` and `from_` to start."""
    names: dict[str, str] = {}
    for each in kind.option_fields():
        flag = each.flag.removeprefix("--").replace("-", "_")
        names |= {each.name: each.name, f"{flag}_" if keyword.iskeyword(flag) else flag: each.name}
    return names


def _cluster(client: object = None, **keywords: Any) -> ClusterChoice:
    from distributed import Client

    choice = ClusterOptions(**keywords).choice()
    if client is None:
        return choice
    if choice != ClusterChoice(wait=choice.wait):
        raise OcrpipeError("client already names a cluster. Leave out workers, scheduler and TLS.")
    if not isinstance(client, Client) or client.status != "running" or not client.scheduler:
        raise OcrpipeError(f"client is {client!r}. Give a running `distributed.Client`.")
    address = client.scheduler.address
    return ClusterOfClient(scheduler=address, wait=choice.wait, security=client.security)
