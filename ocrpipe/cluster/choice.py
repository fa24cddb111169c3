"""Which Dask cluster to use. It imports little, since `--help` needs it."""

from dataclasses import dataclass

WORKER_PATIENCE = 120  # seconds without any worker before giving up; Dask would wait forever


@dataclass(frozen=True)
class ClusterChoice:
    """The address of a running scheduler, or else how many local workers: by default one a core."""

    workers: int | None = None
    scheduler: str | None = None
    tls_ca_file: str | None = None
    tls_cert: str | None = None
    tls_key: str | None = None
    wait: float = WORKER_PATIENCE


THIS_MACHINE = ClusterChoice()
