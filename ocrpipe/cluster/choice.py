"""Which Dask cluster a job uses. This module imports little, since `--help` needs it."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from distributed import Security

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


@dataclass(frozen=True)
class ClusterOfClient(ClusterChoice):
    """The cluster of a user's own client.

    A job joins it with a second client, which has the same security settings. What the job sends
    to the workers is dropped when that one leaves, and the user's client is never touched.
    """

    security: "Security | None" = field(default=None, repr=False)


THIS_MACHINE = ClusterChoice()
