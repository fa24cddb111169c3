"""Train the line map on the baselines of the prepared pages."""

import io
import json
import time
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import count
from pathlib import Path
from typing import Any

import cv2
import numpy as np
import torch

from bundling.pretraining.lines import hand_of, is_held_out
from ocrpipe.imaging.binarize import flatten_background, stretch_contrast
from ocrpipe.imaging.sheet import TEXT_HEIGHT
from ocrpipe.imaging.text_height import estimate_text_height
from ocrpipe.io.atomic import write_whole
from ocrpipe.networks.line_map import LineMapModule
from ocrpipe.networks.optimization import Optimization
from ocrpipe.networks.training import train
from ocrpipe.runtime.arrays import Floats
from ocrpipe.runtime.messages import say
from ocrpipe.train.layout.crops import Crop, random_crop

_SHARES = {
    "cursive": 0.58,
    "medieval": 0.27,
    "print": 0.07,
    "blackletter": 0.03,
    "typescript": 0.05,
}
_CHANNELS = [16, 32, 48, 64, 64]
_BATCH, _RATE, _DECAY, _WARM_UP = 4, 3e-3, 0.05, 100
_STEEPEST_LINE = 0.5  # rows a column
_GREATEST_ZOOM = 4.5  # a page that needs more has too few pixels left to show its letters
_CHECKPOINT_STEPS, _SCORED_CROPS = 1000, 48


@dataclass
class PreparedPage:
    kind: str
    hand: str
    image: Path
    baselines: list[Floats]  # in shares of the page's width and height
    zoom: float = 0  # from the image to its sheet, once that is measured

    def crop(self, rng: np.random.Generator) -> Crop | None:
        """Return a random crop, or None if the page is of no use."""
        grey = cv2.imdecode(np.fromfile(self.image, np.uint8), cv2.IMREAD_GRAYSCALE)
        assert grey is not None
        lines = [each * grey.shape[::-1] for each in self.baselines]
        spans = np.abs([each[-1] - each[0] for each in lines])
        is_level = spans[:, 1] < _STEEPEST_LINE * spans[:, 0]
        zoom = self.zoom = self.zoom or TEXT_HEIGHT / estimate_text_height(grey)
        if is_level.mean() < 0.6 or zoom > _GREATEST_ZOOM:
            return None
        clean = stretch_contrast(flatten_background(grey, round(1.2 * TEXT_HEIGHT / zoom)))
        level = [lines[index] for index in np.flatnonzero(is_level)]
        return random_crop(cv2.bitwise_not(clean), level, zoom, rng)


def prepared_pages(folder: Path) -> list[PreparedPage]:
    """Return the pages on which every line has a baseline."""
    pages = []
    for image in sorted(folder.rglob("*.jpg")):
        page = json.loads(image.with_suffix(".json").read_bytes())
        baselines = [np.array(line["baseline"]) for line in page["lines"]]
        if len(page["bands"]) > 2 and min(map(len, baselines)) > 1:
            pages.append(PreparedPage(page["kind"], hand_of(page), image, baselines))
    return pages


def load_line_map(path: Path) -> LineMapModule:
    module = LineMapModule(_CHANNELS)
    with np.load(path) as stored:
        module.load_state_dict({name: torch.tensor(stored[name]) for name in stored})
    return module


def train_line_map(pages: Sequence[PreparedPage], checkpoint: Path, minutes: float) -> None:
    """Train from the checkpoint, if it exists. The learning rate falls to 0 by the end."""
    rng, began = np.random.default_rng(), time.process_time()
    module = load_line_map(checkpoint) if checkpoint.exists() else LineMapModule(_CHANNELS)
    held_out = [page for page in pages if is_held_out(page.hand)]
    scored = _crops(held_out, _chances(held_out), _SCORED_CROPS, np.random.default_rng(0))
    learned = [page for page in pages if not is_held_out(page.hand)]
    chances = _chances(learned)

    def save() -> None:
        arrays: dict[str, Any] = {n: w.half().numpy() for n, w in module.state_dict().items()}
        np.savez_compressed(file := io.BytesIO(), **arrays)
        write_whole(checkpoint, file.getvalue())
        loss = np.mean([module.loss(*map(torch.from_numpy, crop)).item() for crop in scored])
        say(f"{time.process_time() - began:.0f} s, held-out loss {loss:.0f}")

    def rates() -> Iterator[float]:
        for step in count(1):
            if (spent := (time.process_time() - began) / (60 * minutes)) >= 1:
                return
            yield _RATE * min(1, step / _WARM_UP, 1.5 * (1 - spent))
            if step % _CHECKPOINT_STEPS == 0:
                save()

    batches = (_crops(learned, chances, _BATCH, rng) for _ in count())
    train(module, LineMapModule.loss, batches, rates(), Optimization(_DECAY))
    save()


def _chances(pages: Sequence[PreparedPage]) -> Floats:
    """Give each kind its share. Full pages count for more, and those of a long book for less."""
    sizes = Counter(page.hand for page in pages)
    weights = np.array([(len(page.baselines) / max(sizes[page.hand], 8)) ** 0.5 for page in pages])
    kinds = np.array([page.kind for page in pages])
    for kind in set(kinds):
        weights[kinds == kind] *= _SHARES[kind] / weights[kinds == kind].sum()
    chances: Floats = weights / weights.sum()
    return chances


def _crops(
    pages: Sequence[PreparedPage], chances: Floats, size: int, rng: np.random.Generator
) -> list[Crop]:
    crops: list[Crop] = []
    while len(crops) < size:
        if crop := pages[rng.choice(len(pages), p=chances)].crop(rng):
            crops.append(crop)
    return crops
