"""The `ocrpipe evaluate` command."""

from pathlib import Path

import typer

from ocrpipe.cli.options import JsonOption, command
from ocrpipe.cli.output import print_json, show, show_glyph_report
from ocrpipe.jobs.options import EvaluateOptions


@command(defaults={"report": Path("ocrpipe-report.html")})
def evaluate(options: EvaluateOptions, as_json: JsonOption = False) -> None:
    """Measure a model on transcribed images, or isolated glyphs, that it was not trained on.

    \b
    Example:
      ocrpipe evaluate more-typed-pages/ --model book.model
    """
    from ocrpipe.evaluate.report import visible
    from ocrpipe.jobs.evaluate import run_evaluate
    from ocrpipe.jobs.glyph_report import GlyphReport

    result = run_evaluate(options)
    if isinstance(result, GlyphReport):
        show_glyph_report(result, as_json)
        return
    if as_json:
        print_json(result.as_json())
    else:
        print(result)
        if confusions := result.confusions(10):
            print("Commonest confusions (truth → reading):")
        for wanted, got, count in confusions:
            show(f"{count:6}  {visible(wanted)} → {visible(got)}")
        show(f"Report: {result.report}")
    if result.failures:
        raise typer.Exit(1)
