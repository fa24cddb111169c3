"""Get the model to every worker once.

`scatter(broadcast=True)` would miss workers that join later, and lose the model with its holders.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property

from distributed import Client, WorkerPlugin, get_worker

from ocrpipe.cluster.connect import plugged_in
from ocrpipe.recognize.model import Model
from ocrpipe.recognize.model_file import ModelFile


class _ModelHolder(WorkerPlugin):
    def __init__(self, file: ModelFile) -> None:
        self._file = file

    @cached_property
    def model(self) -> Model:
        return self._file.load()


@dataclass(frozen=True)
class ModelHandle:
    """What a task carries in place of the model."""

    plugin: str

    def get(self) -> Model:
        holder = get_worker().plugins[self.plugin]
        assert isinstance(holder, _ModelHolder)
        return holder.model


@contextmanager
def broadcast_model(client: Client, file: ModelFile) -> Iterator[ModelHandle]:
    with plugged_in(client, _ModelHolder(file)) as name:
        yield ModelHandle(name)
