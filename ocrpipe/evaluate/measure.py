"""Read transcribed images, and total up the errors."""

import io
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from PIL import Image

from ocrpipe.evaluate.compare import Comparison, compare
from ocrpipe.evaluate.untyped import typed_part
from ocrpipe.groundtruth.transcriptions import Truth
from ocrpipe.page import Box
from ocrpipe.recognize.model import Model
from ocrpipe.recognize.pipeline import read_scan

_PICTURE_HEIGHT = 72


@dataclass(frozen=True)
class PageResult:
    """The errors on one transcribed image, with a picture and a confidence for each line read."""

    image: Path
    comparison: Comparison
    line_pictures: list[bytes]  # JPEG, one for each of `comparison.lines`
    line_confidences: list[float]

    @property
    def cer(self) -> float:
        """The character error rate: edits over the characters of the transcription."""
        return self.comparison.character_errors / max(self.comparison.characters, 1)


@dataclass(frozen=True)
class Evaluation:
    """The results on several transcribed images, and their total error rates."""

    pages: list[PageResult]

    @property
    def characters(self) -> int:
        return sum(page.comparison.characters for page in self.pages)

    @property
    def cer(self) -> float:
        """The character error rate over all pages together."""
        errors = sum(page.comparison.character_errors for page in self.pages)
        return errors / max(self.characters, 1)

    @property
    def wer(self) -> float:
        """The word error rate over all pages together."""
        errors = sum(page.comparison.word_errors for page in self.pages)
        return errors / max(sum(page.comparison.words for page in self.pages), 1)

    def confusions(self, most: int) -> list[tuple[str, str, int]]:
        """Return up to `most` confusions as (truth, reading, count), the commonest first."""
        counts: Counter[tuple[str, str]] = Counter()
        for page in self.pages:
            counts.update(page.comparison.confusions)
        return [(*pair, count) for pair, count in counts.most_common(most)]

    def as_json(self) -> dict[str, Any]:
        return {
            "cer": self.cer,
            "wer": self.wer,
            "characters": self.characters,
            "confusions": [
                {"truth": truth, "reading": reading, "count": count}
                for truth, reading, count in self.confusions(20)
            ],
            "images": [{"image": str(page.image), "cer": page.cer} for page in self.pages],
        }


def measure_page(truth: Truth, models: Iterable[Model]) -> PageResult:
    """Read a transcribed image with the best of `models`, and compare it with its transcription."""
    scan = truth.scan()
    lines = typed_part(read_scan(scan, truth.page, models, truth.layout).page, truth)
    picture = scan.picture(truth.page)
    return PageResult(
        truth.image,
        compare((line.text for line in truth.lines), [line.text for line in lines]),
        [_line_picture(picture, line.box) for line in lines],
        [line.confidence for line in lines],
    )


def _line_picture(picture: Image.Image, box: Box) -> bytes:
    pad = (box.bottom - box.top) // 6
    left, top = max(0, box.left - 2 * pad), max(0, box.top - pad)
    right, bottom = min(picture.width, box.right + 2 * pad), min(picture.height, box.bottom + pad)
    crop = picture.crop((left, top, right, bottom))
    crop.thumbnail((30 * _PICTURE_HEIGHT, _PICTURE_HEIGHT))
    buffer = io.BytesIO()
    crop.save(buffer, "JPEG", quality=75)
    return buffer.getvalue()
