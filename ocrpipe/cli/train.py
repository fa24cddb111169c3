"""`ocrpipe train`."""

import time
from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

from ocrpipe.cli.options import (
    JsonOption,
    SchedulerOption,
    TruthArgument,
    WorkersOption,
    check_cluster_options,
)
from ocrpipe.cli.output import check_destination, print_json, say


def train(
    truth: TruthArgument,
    out: Annotated[Path, typer.Option(metavar="MODEL", help="The model file to write.")],
    seed: Annotated[
        int, typer.Option(min=0, metavar="N", help="The same data and seed give the same model.")
    ] = 0,
    workers: WorkersOption = None,
    scheduler: SchedulerOption = None,
    as_json: JsonOption = False,
) -> None:
    """Learn a hand or a typeface from transcribed pages or lines.

    \b
    Example:
      ocrpipe train typed-pages/ --out book.model
    """
    check_cluster_options(workers, scheduler)

    from ocrpipe.cluster.connect import ClusterChoice, open_executor
    from ocrpipe.recognize.model_file import save_model
    from ocrpipe.scripts import detect_script
    from ocrpipe.train.learn import train_model
    from ocrpipe.train.truth import find_truth

    started = time.monotonic()
    found = find_truth(truth)
    check_destination(out, "--out", found.files())
    script = detect_script(" ".join(each.text for each in found.truths))
    for image in found.untranscribed:
        say(f"no transcription: {image}")

    with open_executor(ClusterChoice(workers, scheduler)) as executor:
        model, report = train_model(found.truths, script, seed=seed, executor=executor, say=say)
    save_model(model, out)

    for line in report.left_out:
        say(f"left out: {line.name}: {line.reason}")
    if as_json:
        print_json(asdict(report))
    else:
        print(f"{report} Wrote {out} in {time.monotonic() - started:.0f} s.")
