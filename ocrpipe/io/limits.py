"""How input files are opened: the limits on them, and what the user knows about them."""

from collections.abc import Iterable
from dataclasses import dataclass, field, fields

from ocrpipe.errors import OcrpipeError


@dataclass(frozen=True)
class Limits:
    megapixels: float = 400  # a page
    pages: float = 10_000  # a file
    unpacked_mb: float = 20_000  # a ZIP file's scans together, or one download
    xml_mb: float = 100  # also of an IIIF manifest, or a plain transcription
    xml_depth: float = 100
    seconds: float = 300  # a page

    @classmethod
    def parse(cls, settings: Iterable[str]) -> "Limits":
        """From NAME=VALUE pairs."""
        known, values = {each.name.replace("_", "-"): each.name for each in fields(cls)}, {}
        for setting in settings:
            name, _, text = setting.partition("=")
            if name not in known:
                raise OcrpipeError(f"--limit {setting}: no such limit. Use {', '.join(known)}.")
            try:
                value = float(text)
            except ValueError:
                value = 0
            if not value > 0:
                raise OcrpipeError(f"--limit {setting}: give a number above 0, as in {name}=500.")
            values[known[name]] = value
        return cls(**values)

    def exceeded(self, name: str) -> str:
        """The end of a message about something that is over the limit in this field."""
        option = name.replace("_", "-")
        return f"over the limit of {getattr(self, name):g}. Raise it with --limit {option}=N."


@dataclass(frozen=True)
class InputSettings:
    limits: Limits = Limits()
    password: str | None = field(default=None, repr=False)  # of PDF and ZIP files
    encoding: str | None = None  # of text that is not Unicode


DEFAULT_INPUT_SETTINGS = InputSettings()
