"""Store a margin matrix as a Zarr group that is filled tile by tile.

docs/storage.md describes the format.
"""

import hashlib
import json
import shutil
import uuid
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import zarr

from ocrpipe.classify.margins import Margins
from ocrpipe.classify.tiles import Block, Tile, cut_tiles
from ocrpipe.errors import MarginsError
from ocrpipe.runtime.arrays import Floats

_FORMAT, _FORMAT_VERSION = "ocrpipe margins", 1
_ARRAYS = ("margins", "separations")


def fingerprint(classes: Block) -> str:
    """Return the SHA-256 of the samples and their division into classes."""
    digest = hashlib.sha256(classes.starts.astype("<i8").tobytes())
    digest.update(np.ascontiguousarray(classes.samples, "<f4").data)
    return digest.hexdigest()


@dataclass(frozen=True)
class MarginStore:
    """The folder that holds a finished or unfinished margin matrix."""

    path: Path

    @classmethod
    def open_or_create(cls, path: Path, identity: dict[str, Any], side: int) -> "MarginStore":
        """Open the store at `path`, or make one with tiles of `side` classes.

        `identity` has `classes`, and all else that must be the same for a run to resume. A store
        with another identity raises `MarginsError`.
        """
        store = cls(path.absolute())
        if store._is_vacant():
            store._create(identity, side)
        about = store.attributes("Choose another --out.")
        if differing := [name for name, value in identity.items() if about.get(name) != value]:
            raise MarginsError(
                f"{path}: it holds margins of other samples or settings (they differ in "
                f"{differing[0]}). Choose another --out, or delete it."
            )
        return store

    def check_usable(self) -> None:
        """Raise `MarginsError` if the path holds something other than a margin matrix."""
        if not self._is_vacant():
            self.attributes("Choose another --out.")

    def attributes(self, advice: str = "Make one with `ocrpipe margins`.") -> dict[str, Any]:
        """Return the group's attributes, or raise `MarginsError` with `advice` if it has none."""
        try:
            about: dict[str, Any] = json.loads((self.path / "zarr.json").read_bytes())["attributes"]
            is_ours, is_newer = (
                about["format"] == _FORMAT,
                about["format_version"] > _FORMAT_VERSION,
            )
        except (OSError, ValueError, KeyError, TypeError):
            is_ours = is_newer = False
        if not is_ours:
            raise MarginsError(f"{self.path}: not a margin matrix. {advice}")
        if is_newer:
            raise MarginsError(f"{self.path}: a later release wrote it. Upgrade ocrpipe.")
        return about

    def tiles(self) -> list[Tile]:
        with self._explained():
            margins = self._array("margins", "r")
        return list(cut_tiles(margins.shape[0], margins.chunks[0]))

    def missing(self, tiles: Iterable[Tile]) -> list[Tile]:
        """Return those of `tiles` that still have to be computed.

        A chunk that was never written reads as NaN, and one that is damaged does not read.
        """
        with self._explained():
            arrays = [self._array(name, "r") for name in _ARRAYS]

        def is_whole(tile: Tile) -> bool:
            try:
                parts = (array[place] for array in arrays for place in (tile, tile[::-1]))
                return all(np.isfinite(part).all() for part in parts)
            except Exception:  # each codec has its own
                return False

        return [tile for tile in tiles if not is_whole(tile)]

    def write(self, tile: Tile, part: Margins) -> None:
        """Write a tile and its mirror image, which are whole chunks that no other tile touches."""
        with self._explained():
            for name in _ARRAYS:
                array, values = self._array(name, "r+"), getattr(part, name)
                array[tile.rows, tile.columns] = values
                if tile.rows != tile.columns:
                    array[tile.columns, tile.rows] = values.T

    def mark(self, *, complete: bool) -> None:
        """Record whether every tile has been written."""
        if self.attributes()["complete"] != complete:
            with self._explained():
                zarr.open_group(self.path, mode="r+").attrs["complete"] = complete

    def finish(self) -> tuple[Floats, Floats]:
        """Mark the matrix as complete, and return its margins and its separations."""
        with self._explained():
            margins, separations = (np.asarray(self._array(name, "r")[...]) for name in _ARRAYS)
        if not (np.isfinite(margins).all() and np.isfinite(separations).all()):
            raise MarginsError(
                f"{self.path}: the workers' tiles are not here. Put --out on a disk that they "
                "share with this machine."
            )
        self.mark(complete=True)
        return margins, separations

    def read(self, name: str) -> Floats:
        """Return the finished matrix "margins" or "separations", as (classes, classes)."""
        if self.attributes()["complete"]:
            with self._explained():
                values = np.asarray(self._array(name, "r")[...])
            if np.isfinite(values).all():
                return values
        raise MarginsError(
            f"{self.path}: the matrix is unfinished. Run the same `ocrpipe margins` again; it "
            "computes only what is missing."
        )

    def _is_vacant(self) -> bool:
        return not self.path.exists() or (self.path.is_dir() and not any(self.path.iterdir()))

    def _array(self, name: str, mode: Any) -> "zarr.Array[Any]":
        return zarr.open_array(self.path / name, mode=mode, zarr_format=3)

    def _create(self, identity: dict[str, Any], side: int) -> None:
        """Make the empty group under another name first, so that a kill leaves none half made."""
        draft = self.path.with_name(f".{uuid.uuid4().hex}.part")
        header = {"format": _FORMAT, "format_version": _FORMAT_VERSION, "complete": False}
        shape = (len(identity["classes"]),) * 2
        try:
            group = zarr.create_group(draft, attributes=header | identity, zarr_format=3)
            for name in _ARRAYS:
                group.create_array(
                    name, shape=shape, chunks=(side, side), dtype=float, fill_value=np.nan
                )
            draft.replace(self.path.resolve())
        except OSError as error:
            raise MarginsError(f"{self.path}: {error.strerror}. Choose another --out.") from error
        finally:
            shutil.rmtree(draft, ignore_errors=True)

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except Exception as error:  # from the file system, Zarr or a codec
            raise MarginsError(
                f"{self.path}: cannot be read or written ({error}). Check that the disk has room "
                "and that every worker sees it, and run `ocrpipe margins` again."
            ) from error
