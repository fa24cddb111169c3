"""The train flow: a Prefect task to prepare the inputs, and one to learn from them."""

from prefect import flow

from ocrpipe.jobs.glyph_report import GlyphReport
from ocrpipe.jobs.options import TrainOptions
from ocrpipe.jobs.train import run_train
from ocrpipe.train.report import TrainingReport
from ocrpipe_flows.parameters import parameters_of
from ocrpipe_flows.reporting import as_task, reporting


@flow(name="ocrpipe-train", persist_result=False)
@parameters_of(TrainOptions)
def train_flow(options: TrainOptions) -> TrainingReport | GlyphReport:
    """Learn from typed pages, fonts or glyphs, as `ocrpipe train` does. `start` is its --from."""
    with reporting() as report:
        result = run_train(options, report.update, as_task)
        left_out = [] if isinstance(result, GlyphReport) else result.left_out
        details = (f"left out: {line.name}: {line.reason}" for line in left_out)
        report.summarize(f"{result} Wrote {options.out}.", details)
    return result
