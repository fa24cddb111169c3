"""The `ocrpipe export` command."""

from dataclasses import asdict

import typer

from ocrpipe.cli.options import JsonOption, command
from ocrpipe.cli.output import print_json, show
from ocrpipe.jobs.options import ExportOptions
from ocrpipe.runtime.messages import say


@command()
def export(options: ExportOptions, as_json: JsonOption = False) -> None:
    """Write an archive's pages in other formats, without reading them again.

    \b
    Example:
      ocrpipe export archive/ --formats alto,mets,pdf
    """
    from ocrpipe.jobs.export import run_export

    result = run_export(options)
    for cause in result.failures.values():
        say(f"failed: {cause}")
    if as_json:
        print_json(asdict(result))
    else:
        for name in options.format_names:
            folder = f"{options.archive.rstrip('/')}/{'text' if name == 'txt' else name}"
            show(f"{folder}: {result.written.get(name, 0)} written")
    if result.failures:
        raise typer.Exit(1)
