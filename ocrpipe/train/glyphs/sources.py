"""SAMPLES on the command line: stored glyphs, or transcribed images to cut them from."""

from pathlib import Path

from ocrpipe.groundtruth.transcriptions import find_truth
from ocrpipe.io.limits import DEFAULT_INPUT_SETTINGS, InputSettings
from ocrpipe.runtime.messages import Say
from ocrpipe.scripts import detect_script
from ocrpipe.train.glyphs.files import GlyphFiles, holds_glyphs, read_glyphs
from ocrpipe.train.lattice.label import cut_glyphs


def load_samples(
    place: Path, say: Say, input_settings: InputSettings = DEFAULT_INPUT_SETTINGS
) -> GlyphFiles:
    if holds_glyphs(place):
        return read_glyphs(place)
    found = find_truth([place], input_settings)
    found.report_unmatched(say)
    truths = found.truths
    script = detect_script(" ".join(truth.text for truth in truths))
    return GlyphFiles(cut_glyphs(truths, script, str(place), say), None)
