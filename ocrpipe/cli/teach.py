"""The `ocrpipe teach` command."""

from dataclasses import asdict

from ocrpipe.cli.options import JsonOption, NoPrefectOption, command
from ocrpipe.cli.output import print_json, show
from ocrpipe.cli.run_job import run_job
from ocrpipe.jobs.options import TeachOptions


@command()
def teach(
    options: TeachOptions, no_prefect: NoPrefectOption = False, as_json: JsonOption = False
) -> None:
    """Train a model on the corrections that were made in an archive's dashboard.

    \b
    Example:
      ocrpipe teach archive/
    """
    from ocrpipe.jobs.teach import check_teach, run_teach

    result = run_job(run_teach, check_teach, options, no_prefect)
    if as_json:
        print_json({"lesson": result.number} | asdict(result.lesson))
    else:
        show(
            f"{result.lesson} To use it: ocrpipe reread {options.archive} --lesson {result.number}"
        )
