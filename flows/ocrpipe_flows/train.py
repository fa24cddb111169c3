"""The train flow."""

from functools import partial
from pathlib import Path

from prefect import flow

from ocrpipe.cluster.choice import THIS_MACHINE, ClusterChoice
from ocrpipe.jobs.train import train_reader
from ocrpipe.models import AUTO
from ocrpipe.train.inputs import TrainingInputs
from ocrpipe.train.method import choose_method
from ocrpipe.train.report import TrainingReport
from ocrpipe_flows.environment import flow_input_settings
from ocrpipe_flows.reporting import as_task, reporting


@flow(name="ocrpipe-train", persist_result=False)
def train_flow(
    truth: list[Path],
    out: Path,
    start: str = AUTO,
    fonts: list[Path] | None = None,
    text: Path | None = None,
    classifier: str = "two-stage",
    features: str | None = None,
    seed: int = 0,
    encoding: str | None = None,
    limits: list[str] | None = None,
    cluster: ClusterChoice = THIS_MACHINE,
) -> TrainingReport:
    """Learn to read from typed pages or fonts, as `ocrpipe train` does. `start` is its --from."""
    with reporting() as report:
        material = TrainingInputs(
            truth, fonts or [], text, start, flow_input_settings(limits, encoding)
        )
        method = as_task("check", partial(choose_method, classifier, features, [], None, None))
        result = train_reader(material, method, out, seed, cluster, as_task)
        left_out = (f"left out: {line.name}: {line.reason}" for line in result.left_out)
        report.summarize(f"{result} Wrote {out}.", left_out)
    return result
