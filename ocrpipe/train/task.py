"""What every line reader's training is given."""

from collections.abc import Callable
from concurrent.futures import Executor
from dataclasses import dataclass, field

from ocrpipe.groundtruth.transcriptions import Truth
from ocrpipe.recognize.model import Model
from ocrpipe.runtime.arrays import Grey
from ocrpipe.runtime.messages import Say
from ocrpipe.scripts import Script
from ocrpipe.train.method import Method

UntypedLines = Callable[[Model], list[Grey]]  # cuts a hand's other pages for that model to learn


@dataclass(frozen=True)
class TrainingTask:
    """Transcribed images, the classifier to fit on them, and where to work and report."""

    truths: list[Truth]
    script: Script
    method: Method = field(default_factory=Method)
    seed: int = 0
    executor: Executor | None = None
    say: Say = lambda message: None
    drawn_only: list[Truth] = field(default_factory=list)  # pages whose lines are only drawn
    device: str = "auto"  # on which the encoder and the line map learn
    untyped_lines: UntypedLines | None = None

    @property
    def layouts(self) -> list[Truth]:
        """The pages that the layout can be learned from."""
        return [truth for truth in (*self.truths, *self.drawn_only) if truth.drawn]
