"""What a training tells its user."""

from dataclasses import dataclass

from ocrpipe.groundtruth.pairing import LeftOut


@dataclass(frozen=True)
class TrainingReport:
    lines: int
    glyphs: int
    units: int
    held_out_error_rate: float  # CER
    held_out: str  # which lines that was measured on
    left_out: list[LeftOut]

    def __str__(self) -> str:
        return (
            f"Learned {self.units} units from {self.glyphs} glyphs in {self.lines} lines; "
            f"{len(self.left_out)} lines left out. CER {self.held_out_error_rate:.1%} on "
            f"{self.held_out}."
        )
