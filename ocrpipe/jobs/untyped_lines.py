"""Cut lines from scans that nobody has typed, on the workers, for a model to learn from."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import TypeVar

from distributed import Client

from ocrpipe.cluster.broadcast import Handle, broadcast
from ocrpipe.cluster.fan_out import fan_out
from ocrpipe.cluster.worker_checks import check_workers
from ocrpipe.io.limits import InputSettings
from ocrpipe.jobs.reading.page_task import unseen_among
from ocrpipe.jobs.reading.shared_hosts import sharing_host_limits
from ocrpipe.page import Layout
from ocrpipe.recognize.model import Model
from ocrpipe.recognize.model_file import ModelFile, packed_model
from ocrpipe.recognize.model_set import ModelSet
from ocrpipe.recognize.pipeline import orient
from ocrpipe.runtime.arrays import Floats
from ocrpipe.runtime.deadline import time_limited
from ocrpipe.runtime.messages import say
from ocrpipe.sources.location import Location
from ocrpipe.train.adapt import lines_to_adapt_to

_MOST_PAGES, _MOST_LINES = 160, 4000  # more would take longer, and teach little more

Item = TypeVar("Item")
Sample = list[tuple[str, list[Floats]]]  # for each page, its model's digest and straightened lines


@dataclass(frozen=True)
class UntypedScans:
    """Scans, and the cluster that finds their lines."""

    scans: Sequence[Location]
    layout: Layout
    input_settings: InputSettings
    client: Client
    patience: float  # in seconds, with no worker

    def lines_for(self, model: Model) -> list[Floats]:
        """Return lines from all over the scans, as the pictures that the model learns from."""
        file = ModelFile(packed_model(model), "the model so far")
        return self.lines_by_model(ModelSet((file,)))[file.digest]

    def lines_by_model(self, models: ModelSet) -> defaultdict[str, list[Floats]]:
        """Return such lines under the digest of the model that fits their page best."""
        pages = _MOST_LINES if self.layout == "line" else _MOST_PAGES
        chosen, lines = _evenly(self.scans, pages), defaultdict[str, list[Floats]](list)
        say(f"Finding untyped lines in {len(chosen)} of the files")
        check_workers(self.client, partial(unseen_among, [s for s in chosen if s.fingerprint()]))
        work = partial(
            sample_file,
            models=broadcast(self.client, partial(ModelSet, models.files)),
            layout=self.layout,
            pages=pages // max(len(chosen), 1),
            input_settings=self.input_settings,
        )
        tasks = fan_out(self.client, partial(sharing_host_limits, work), chosen, self.patience)
        samples = dict(tasks)
        for scan in chosen:
            if isinstance(sample := samples[scan], Exception):
                say(f"left out: {sample}")
                continue
            for digest, images in sample:
                lines[digest] += images
        for digest, own in lines.items():
            lines[digest] = _evenly(own, _MOST_LINES)
        return lines


def sample_file(
    location: Location,
    models: Handle[ModelSet],
    layout: Layout,
    pages: int,
    input_settings: InputSettings,
) -> Sample:
    """Cut the lines of so many of a file's pages. This is the task that workers run."""
    scan, model_set, sample = location.scan(input_settings), models.get(), []
    for number in _evenly(range(1, len(scan) + 1), pages):
        with time_limited(scan.where(number), input_settings.limits):
            # Any lines of the book serve to learn from, so given ones are not looked for.
            own: Layout = "line" if layout == "line" else "page"
            attempt = orient(scan.grey(number), model_set, own, scan.pixel_aspect(number))
        images = _evenly(lines_to_adapt_to(attempt), 2 * _MOST_LINES // _MOST_PAGES)
        sample.append((model_set.file_of(attempt.reader).digest, images))
    return sample


def _evenly(items: Sequence[Item], most: int) -> list[Item]:
    count = min(most, len(items))
    return [items[(2 * index + 1) * len(items) // (2 * count)] for index in range(count)]
