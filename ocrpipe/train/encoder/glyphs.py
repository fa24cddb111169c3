"""The glyphs of transcribed images as an encoder model sees them, for `margins`."""

import numpy as np
from threadpoolctl import threadpool_limits

from ocrpipe.errors import TruthError
from ocrpipe.groundtruth.bands import pair_bands
from ocrpipe.groundtruth.transcriptions import Truth
from ocrpipe.recognize.encoder.model import EncoderModel
from ocrpipe.scripts import SPACE
from ocrpipe.train.encoder.augment import undistorted
from ocrpipe.train.encoder.fit import glyph_frames
from ocrpipe.train.glyphs.glyph_set import GlyphSet

_PICTURE_REACH = 2  # frames on each side of a glyph's frame


def encoded_glyphs(truths: list[Truth], model: EncoderModel, source: str) -> GlyphSet:
    """Return the glyphs with the features that the model's classifier reads, and a picture each.

    Units that the model does not know are passed over.
    """
    label_of = {unit: label for label, unit in enumerate((*model.units, SPACE))}
    vectors, labels, pictures, size = [], [], [], model.encoder.size
    with threadpool_limits(1):
        pairings = (pair_bands(truth, model.script, model, [size]) for truth in truths)
        for line in (line for pairing in pairings for line in pairing.lines):
            known = [label_of[u] for u in model.script.to_units(line.text) if u in label_of]
            pixels = undistorted(line.pictures[size], size)
            features = model.encoder.features_in_pieces(pixels)
            frames, own = glyph_frames(model.encoder, features, np.array(known, np.int64))
            vectors += list(model.projection(features[frames]))
            labels += own.tolist()
            step = model.encoder.frame_pixels
            starts = step * (frames - _PICTURE_REACH).clip(min=0)
            pictures += [pixels[:, start : start + 2 * _PICTURE_REACH * step] for start in starts]
    present, indices = np.unique(labels, return_inverse=True)
    if len(present) < 2:
        raise TruthError(f"{source}: the model cannot find this text's glyphs. Train it on them.")
    names = tuple(model.units[label] for label in present)
    return GlyphSet(source, names, names, indices, pictures, np.array(vectors))
