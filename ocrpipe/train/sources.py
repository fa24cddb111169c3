"""SAMPLES on the command line: stored glyphs, or transcribed images to cut them from."""

from pathlib import Path

from ocrpipe.intake import DEFAULT_INTAKE, Intake
from ocrpipe.messages import Say
from ocrpipe.scripts import detect_script
from ocrpipe.train.glyph_files import GlyphFiles, holds_glyphs, read_glyphs
from ocrpipe.train.label import cut_glyphs
from ocrpipe.train.truth import find_truth


def load_samples(place: Path, say: Say, intake: Intake = DEFAULT_INTAKE) -> GlyphFiles:
    if holds_glyphs(place):
        return read_glyphs(place)
    found = find_truth([place], intake)
    found.report_unmatched(say)
    truths = found.truths
    script = detect_script(" ".join(truth.text for truth in truths))
    return GlyphFiles(cut_glyphs(truths, script, str(place), say), None)
