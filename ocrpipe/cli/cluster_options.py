"""The options that choose a Dask cluster, which reach a command as one argument."""

import inspect
from collections.abc import Callable
from functools import wraps
from pathlib import Path
from typing import Annotated, Any

import typer

from ocrpipe.cluster.choice import WORKER_PATIENCE, ClusterChoice
from ocrpipe.errors import OcrpipeError


def _pem(purpose: str) -> Any:
    return typer.Option(metavar="PEM", exists=True, dir_okay=False, help=purpose)


def _choose(
    workers: Annotated[
        int | None, typer.Option(min=1, metavar="N", help="Local workers. Default: one a core.")
    ] = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Use this running Dask cluster instead.")
    ] = None,
    tls_ca_file: Annotated[Path | None, _pem("The authority of a tls:// scheduler.")] = None,
    tls_cert: Annotated[Path | None, _pem("This client's certificate.")] = None,
    tls_key: Annotated[Path | None, _pem("Its key, if that is in another file.")] = None,
    wait: Annotated[
        int, typer.Option(min=0, metavar="SECONDS", help="Give up after so long with no worker.")
    ] = WORKER_PATIENCE,
) -> ClusterChoice:
    if workers is not None and scheduler is not None:
        raise OcrpipeError(
            "--workers starts a cluster and --scheduler joins one. Give only one of them."
        )
    if (tls_ca_file or tls_cert or tls_key) and not (tls_ca_file and tls_cert):
        raise OcrpipeError("TLS needs both --tls-ca-file and --tls-cert. Give both.")
    files = (str(path.absolute()) if path else None for path in (tls_ca_file, tls_cert, tls_key))
    return ClusterChoice(workers, scheduler, next(files), next(files), next(files), wait)


def with_cluster_options(command: Callable[..., None]) -> Callable[..., None]:
    """Typer sees the parameters of `_choose` in place of the command's `cluster`."""
    added = inspect.signature(_choose).parameters

    @wraps(command)
    def expanded(**given: Any) -> None:
        cluster = _choose(**{name: given.pop(name) for name in added})
        command(cluster=cluster, **given)

    own = dict(inspect.signature(command).parameters)
    del own["cluster"]
    parameters = [*own.values(), *added.values()]
    expanded.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    expanded.__annotations__ = {each.name: each.annotation for each in parameters}
    return expanded
