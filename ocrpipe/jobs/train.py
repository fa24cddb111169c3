"""The steps of training a reader. The command and the Prefect flow both run these."""

from functools import partial
from pathlib import Path

from ocrpipe.cluster.choice import ClusterChoice
from ocrpipe.cluster.executor import open_executor
from ocrpipe.io.destination import check_destination
from ocrpipe.jobs.stages import Stage, directly
from ocrpipe.recognize.model_file import save_model
from ocrpipe.runtime.messages import say
from ocrpipe.train.inputs import TrainingInputs
from ocrpipe.train.method import Method
from ocrpipe.train.report import TrainingReport


def train_reader(
    material: TrainingInputs,
    method: Method,
    out: Path,
    seed: int,
    cluster: ClusterChoice,
    stage: Stage = directly,
) -> TrainingReport:
    lesson = stage("prepare", partial(material.prepare, method, say))
    check_destination(out, "--out", lesson.files)
    if cluster.scheduler:
        lesson = lesson.carrying_images()
    with open_executor(cluster) as executor:
        model, report = stage("learn", partial(lesson.learn, seed, executor, say))
    save_model(model, out)
    return report
