"""The `ocrpipe train` command."""

import time
from dataclasses import asdict, replace

from ocrpipe.cli.options import JsonOption, NoPrefectOption, command
from ocrpipe.cli.output import print_json, show, show_glyph_report
from ocrpipe.cli.run_job import run_job
from ocrpipe.jobs.options import TrainOptions
from ocrpipe.runtime.messages import say

_FONT_SUFFIXES = {".ttf", ".otf", ".ttc", ".otc", ".woff", ".woff2"}


@command()
def train(
    options: TrainOptions, no_prefect: NoPrefectOption = False, as_json: JsonOption = False
) -> None:
    """Learn a hand or a typeface from transcribed pages or lines, fonts, or isolated glyphs.

    \b
    Examples:
      ocrpipe train typed-pages/ --out book.model
      ocrpipe train typed-pages/ --untyped scans/ --out hand.model
      ocrpipe train more-pages/ --from book.model --out better.model
      ocrpipe train --font Caslon.ttf Caslon-Italic.ttf --text words.txt --out caslon.model
      ocrpipe train digits.npz --out digits.model --classifier psvm --features hog
    """
    from ocrpipe.jobs.glyph_report import GlyphReport
    from ocrpipe.jobs.train import check_train, run_train

    started = time.monotonic()
    result = run_job(run_train, check_train, _with_all_fonts(options), no_prefect)
    if isinstance(result, GlyphReport):
        show_glyph_report(result, as_json)
        return
    for line in result.left_out:
        say(f"left out: {line.name}: {line.reason}")
    if as_json:
        print_json(asdict(result))
    else:
        show(f"{result} Wrote {options.out} in {time.monotonic() - started:.0f} s.")


def _with_all_fonts(options: TrainOptions) -> TrainOptions:
    """Move fonts out of the arguments, where `--font *.ttf` puts all but the first."""
    if not options.fonts:
        return options
    more = [path for path in options.truth if path.suffix.lower() in _FONT_SUFFIXES]
    truth = [path for path in options.truth if path not in more]
    return replace(options, truth=truth, fonts=[*options.fonts, *more])
