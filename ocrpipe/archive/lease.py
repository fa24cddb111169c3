"""The lease by which one run at a time writes to an archive on object storage.

Every change to the lease is a conditional write, so of two runs that race, one wins. Times are
those of the storage's clock, so the machines' clocks need not agree.
"""

import json
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

from ocrpipe.errors import StorageError
from ocrpipe.io.remote import RemotePath, Snapshot, VersionChangedError, conditional_attempts

LEASE_SECONDS = 60
_WRITE_SECONDS = 5  # a write begins only if the lease has this long left


class LeaseLostError(StorageError):
    """The run's lease has lapsed or been taken over, so it must write nothing more."""


@dataclass(frozen=True)
class Lease:
    """One run's hold on the lease at `path`. It keeps no state, so workers can be sent a copy.

    `writer` describes the run. Its "token" is the run's alone, and its "run" is inherited by the
    next run on the same machine, which may therefore take the lease at once.
    """

    path: RemotePath
    writer: Mapping[str, Any]
    seconds: float = field(default_factory=lambda: LEASE_SECONDS)

    def take(self) -> dict[str, Any] | None:
        """Take the lease and return None, or return the description of the run that holds it."""
        for _ in conditional_attempts(self.path):
            holder = parse_writer((seen := self.path.snapshot()).data)
            if self._seconds_left(seen) > 0 and holder.get("run") != self.writer["run"]:
                return holder
            with suppress(VersionChangedError):
                self._write(seen, seen.time)
                break
        return None

    def check(self) -> None:
        """Raise `LeaseLostError` unless the run may begin a write now."""
        self._held()

    def renew(self) -> None:
        """Extend the lease, or raise `LeaseLostError` if it is too late for that."""
        for _ in conditional_attempts(self.path):
            with suppress(VersionChangedError):
                seen = self._held()
                self._write(seen, seen.time)
                return

    def release(self) -> None:
        """Let the lease lapse now. It is not deleted, since MinIO has no conditional deletion."""
        if self._is_own(seen := self.path.snapshot()):
            with suppress(VersionChangedError):
                self._write(seen, renewed=0)

    def _held(self) -> Snapshot:
        seen = self.path.snapshot()
        if not self._is_own(seen) or self._seconds_left(seen) < _WRITE_SECONDS:
            raise LeaseLostError(
                f"{self.path.parent}: this run has lost its lease on the archive, and stopped. It "
                "was paused or cut off from the storage for too long, and another run may be "
                "writing now. Rerun; finished pages are kept."
            )
        return seen

    def _is_own(self, seen: Snapshot) -> bool:
        return bool(parse_writer(seen.data).get("token") == self.writer["token"])

    def _seconds_left(self, seen: Snapshot) -> float:
        return float(parse_writer(seen.data).get("renewed", 0) + self.seconds - seen.time)

    def _write(self, seen: Snapshot, renewed: float) -> None:
        self.path.replace_version(
            seen.tag, json.dumps({**self.writer, "renewed": renewed}).encode()
        )


def parse_writer(data: bytes) -> dict[str, Any]:
    """Return the description of a run that a lease or a note holds, or {} if it is damaged."""
    try:
        writer = dict(json.loads(data))
        return writer | {"renewed": float(writer["renewed"])}
    except (ValueError, TypeError, KeyError):
        return {}
