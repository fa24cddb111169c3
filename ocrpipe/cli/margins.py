"""The `ocrpipe margins` command."""

from dataclasses import asdict

from ocrpipe.cli.options import JsonOption, NoPrefectOption, command
from ocrpipe.cli.output import print_json
from ocrpipe.cli.run_job import run_job
from ocrpipe.jobs.options import MarginsOptions
from ocrpipe.runtime.messages import say

_PAIRS_PRINTED = 5


@command()
def margins(
    options: MarginsOptions, no_prefect: NoPrefectOption = False, as_json: JsonOption = False
) -> None:
    """Train a linear SVM for every pair of classes, and store how far apart they are.

    \b
    Example:
      ocrpipe margins typed-pages/ --out book.zarr
    """
    from ocrpipe.jobs.margins import check_margins, run_margins

    result = run_job(run_margins, check_margins, options, no_prefect)
    if result.pairs_unconverged:
        say(
            f"The SVMs of {result.pairs_unconverged} pairs did not converge, so their margins are "
            "rough. Scale the features to about 1, or lower --C."
        )
    if as_json:
        print_json(asdict(result))
        return
    print(f"{result}\nClosest pairs (separation):")
    for pair in result.closest[:_PAIRS_PRINTED]:
        print(f"{pair.separation:8.3g}  {pair.first} / {pair.second}")
    print(f"Report: {result.report}")
