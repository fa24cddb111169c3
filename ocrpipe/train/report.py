"""What a training tells its user."""

from dataclasses import dataclass

from ocrpipe.errors import TruthError
from ocrpipe.groundtruth.pairing import LeftOut


@dataclass(frozen=True)
class TrainingReport:
    lines: int
    glyphs: int
    units: int
    held_out_error_rate: float  # CER
    held_out: str  # which lines that was measured on
    left_out: list[LeftOut]
    reader: str = "lattice"

    def __str__(self) -> str:
        return (
            f"Learned {self.units} units from {self.glyphs} glyphs in {self.lines} lines; "
            f"{len(self.left_out)} lines left out. CER {self.held_out_error_rate:.1%} on "
            f"{self.held_out}. Reader: {self.reader}."
        )


def require_lines(count: int, left_out: list[LeftOut]) -> None:
    """Raise `TruthError` if too few lines are left to learn from."""
    if count < 2:
        example = f" ({left_out[0].name}: {left_out[0].reason.rstrip('.')})" if left_out else ""
        raise TruthError(
            f"only {count} lines can be learned from{example}. Transcribe more, with one line of "
            "text for each line of the page; a hundred make a good start."
        )


def hopeless_transcriptions(example: str) -> TruthError:
    """Return the error for a training set in which most texts are not their lines'."""
    return TruthError(
        f"most lines do not align with their text (see {example}). Check that each "
        "transcription belongs to its image, with one line of text for each line of the page."
    )
