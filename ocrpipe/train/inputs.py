"""What a user gives to learn a reader from: transcribed images, fonts, and an earlier model."""

from concurrent.futures import Executor
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

from ocrpipe.errors import MethodError, OcrpipeError, TruthError
from ocrpipe.groundtruth.transcriptions import Truth, TruthSet, find_truth, read_text_lines
from ocrpipe.io.limits import InputSettings
from ocrpipe.models import AUTO
from ocrpipe.recognize.model import Model
from ocrpipe.runtime.messages import Say
from ocrpipe.scripts import Script, detect_script
from ocrpipe.synthesis.fonts import FontFile
from ocrpipe.train.fonts.learn import check_coverage, train_from_fonts
from ocrpipe.train.learn import check_method, train_reader
from ocrpipe.train.method import Method
from ocrpipe.train.report import TrainingReport
from ocrpipe.train.start import StartingModels, starting_models
from ocrpipe.train.task import TrainingTask, UntypedLines


@dataclass(frozen=True)
class TrainingInputs:
    places: list[Path]
    fonts: list[Path]
    text: Path | None
    start: str
    input_settings: InputSettings
    reader: str = AUTO

    def __post_init__(self) -> None:
        if not self.places and not self.fonts:
            raise OcrpipeError(
                "there is nothing to learn from. Name a TRUTH folder, or give --font."
            )
        if bool(self.text) != bool(self.fonts):
            raise OcrpipeError(
                "--font and --text go together: the text is set in the fonts. Give both."
            )

    def prepare(self, method: Method, say: Say) -> "PreparedTraining":
        """Read the inputs. Whatever can be wrong with them is found here, before workers start."""
        found = find_truth(self.places, self.input_settings) if self.places else TruthSet()
        text = read_text_lines(self.text, self.input_settings) if self.text else []
        if self.text and len(set("".join(text)) - {" "}) < 2:
            raise TruthError(f"{self.text}: it has no text. Give --text a few pages of words.")
        if self.fonts and not method.learns_features:
            raise MethodError(
                "--font needs the default classifier and features. Leave out the one or the other."
            )
        sample = " ".join([each.text for each in found.truths] or text)
        script = detect_script(sample)
        fonts = [FontFile.open(path) for path in self.fonts]
        check_coverage(fonts, " ".join(text).split())
        check_method(method, found.truths, script)
        if self.fonts and self.reader == "encoder":
            raise MethodError("--font trains the lattice reader. Leave out --font or --reader.")
        reader = "lattice" if self.fonts else self.reader
        start = starting_models(self.start, sample, script, reader, method)
        found.report_unmatched(say)
        files = [*found.files, *self.fonts, *filter(None, [self.text])]
        return PreparedTraining(found.truths, fonts, text, script, start, method, files)


@dataclass(frozen=True)
class PreparedTraining:
    truths: list[Truth]
    fonts: list[FontFile]
    text: list[str]
    script: Script
    start: StartingModels
    method: Method
    files: list[Path]  # that it was read from

    def carrying_images(self) -> "PreparedTraining":
        """Return a copy that holds its images, for workers that may not see this machine's disk."""
        contents = {}
        for image in {truth.image for truth in self.truths}:
            with suppress(OSError):  # its lines are left out, with the cause
                contents[image] = image.read_bytes()
        truths = [replace(truth, content=contents.get(truth.image)) for truth in self.truths]
        return replace(self, truths=truths)

    def learn(
        self,
        seed: int,
        executor: Executor | None,
        say: Say,
        device: str = AUTO,
        untyped_lines: UntypedLines | None = None,
    ) -> tuple[Model, TrainingReport]:
        """Train on the fonts and then the pages, which so have the last word on their units."""
        start, script = self.start, self.script
        if self.fonts:
            model, report = train_from_fonts(
                self.fonts,
                self.text,
                script,
                start=start.lattice,
                seed=seed,
                executor=executor,
                say=say,
            )
            if not self.truths:
                return model, report
            start = StartingModels.only(model)
        task = TrainingTask(self.truths, script, self.method, seed, executor, say)
        return train_reader(replace(task, device=device, untyped_lines=untyped_lines), start)
