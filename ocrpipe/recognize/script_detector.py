"""A very small encoder that says, all along a line, which bundled model would read it."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from ocrpipe.errors import ModelError
from ocrpipe.io.atomic import write_whole
from ocrpipe.io.zipped_zarr import Unpacked, UnreadableError, damage_explained, pack
from ocrpipe.models import DETECTOR, bundled_path
from ocrpipe.recognize.encoder.network import FRAME_COLUMNS, Encoder, softmax
from ocrpipe.recognize.encoder.storage import stored_encoder
from ocrpipe.recognize.stored_parts import network_parts
from ocrpipe.runtime.arrays import Grey
from ocrpipe.segment.bands import BAND_ROWS

_FORMAT, _FORMAT_VERSION = "ocrpipe script detector", 3
_BODY = slice(BAND_ROWS // 2 - 7, BAND_ROWS // 2 + 7)
_INKED_FRAMES = 8  # of a usual word


@dataclass(frozen=True)
class ScriptDetector:
    encoder: Encoder
    names: tuple[str, ...]  # of the models

    def words(self, band: Grey) -> dict[str, float]:
        """Return about how many of the band's words each model would read."""
        frames = self.encoder.features_in_pieces(band * np.float32(1 / 255))
        chances = softmax(self.encoder.logits(frames))[:, :-2]
        is_inked = band[_BODY, ::FRAME_COLUMNS].max(axis=0) > 127
        # Squares keep a little doubt all along a line from adding up to a word.
        counts = np.square(chances[is_inked]).sum(axis=0) / _INKED_FRAMES
        return dict(zip(self.names, counts.tolist(), strict=True))


@cache
def bundled_detector() -> ScriptDetector:
    try:
        with damage_explained():
            stored = Unpacked(bundled_path(DETECTOR).read_bytes(), _FORMAT, _FORMAT_VERSION)
            return ScriptDetector(stored_encoder(stored), tuple(stored.attributes["units"]))
    except (OSError, UnreadableError) as error:
        raise ModelError(f"{bundled_path(DETECTOR)}: {error}. Install ocrpipe again.") from error


def save_detector(detector: ScriptDetector) -> None:
    shape, arrays = network_parts(encoder=detector.encoder.network)
    arrays["output"] = detector.encoder.output.astype(np.float16)
    header = {"format": _FORMAT, "format_version": _FORMAT_VERSION, "units": detector.names}
    write_whole(bundled_path(DETECTOR), pack(header | shape, arrays))
