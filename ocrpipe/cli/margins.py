"""`ocrpipe margins`."""

import math
from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

from ocrpipe.cli.cluster_options import with_cluster_options
from ocrpipe.cli.options import (
    EncodingOption,
    FeaturesOption,
    JsonOption,
    LimitOption,
    NoPrefectOption,
    PasswordOption,
    input_settings_of,
)
from ocrpipe.cli.output import print_json
from ocrpipe.cli.prefect import prefect_started
from ocrpipe.cluster.choice import THIS_MACHINE, ClusterChoice
from ocrpipe.errors import OcrpipeError
from ocrpipe.runtime.messages import say

_PAIRS_PRINTED = 5


@with_cluster_options
def margins(
    samples: Annotated[
        Path,
        typer.Argument(
            metavar="SAMPLES",
            help="An .npz with x_train and y_train, a folder a class, or transcribed images.",
        ),
    ],
    out: Annotated[Path, typer.Option(metavar="MARGINS.zarr", help="The matrix to write.")],
    features: FeaturesOption = None,
    C: Annotated[
        float, typer.Option("--C", metavar="C", help="The SVMs' penalty on samples in the margin.")
    ] = 1.0,
    encoding: EncodingOption = None,
    password: PasswordOption = None,
    limits: LimitOption = None,
    cluster: ClusterChoice = THIS_MACHINE,
    no_prefect: NoPrefectOption = False,
    as_json: JsonOption = False,
) -> None:
    """Train a linear SVM for every pair of classes, and store how far apart they are.

    \b
    Example:
      ocrpipe margins typed-pages/ --out book.zarr
    """
    input_settings = input_settings_of(limits, password, encoding)
    if not 0 < C < math.inf:
        raise OcrpipeError(f"--C is {C}. Give a number above 0, such as 1.")

    from ocrpipe.jobs.margins import check_margins, compute_margins

    if no_prefect:
        summary = compute_margins(samples, out, features, C, input_settings, cluster)
    else:
        check_margins(samples, out, features, input_settings)
        with prefect_started(password):
            from ocrpipe_flows.margins import margins_flow

            summary = margins_flow(samples, out, features, C, encoding, limits, cluster)

    if summary.pairs_unconverged:
        say(
            f"The SVMs of {summary.pairs_unconverged} pairs did not converge, so their margins are "
            "rough. Scale the features to about 1, or lower --C."
        )
    if as_json:
        print_json(asdict(summary))
        return
    print(f"{summary}\nClosest pairs (separation):")
    for pair in summary.closest[:_PAIRS_PRINTED]:
        print(f"{pair.separation:8.3g}  {pair.first} / {pair.second}")
    print(f"Report: {summary.report}")
