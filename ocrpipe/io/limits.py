"""The settings for opening input files: size and time limits, a password and an encoding."""

from collections.abc import Iterable
from dataclasses import dataclass, field, fields

from ocrpipe.errors import OcrpipeError


@dataclass(frozen=True)
class Limits:
    """The largest inputs that are accepted. A user changes them with `--limit NAME=VALUE`."""

    megapixels: float = 400  # of one page
    pages: float = 10_000  # of one file
    unpacked_mb: float = 20_000  # of a ZIP file's scans together, or one download
    xml_mb: float = 100  # also of an IIIF manifest, or a plain transcription
    xml_depth: float = 100  # also of JSON
    seconds: float = 300  # spent on one page
    nodes: float = 5_000_000  # the elements and attributes of XML, or the values of JSON
    lines: float = 5_000  # that are given for one page
    stream_mb: float = 2_000  # of a download that states no size, or is compressed
    tiles: float = 10_000  # of one IIIF image
    manifests: float = 10_000  # of a collection, at any depth
    collection_pages: float = 250_000
    connections: float = 4  # to one host at a time, from all workers together

    @classmethod
    def parse(cls, settings: Iterable[str]) -> "Limits":
        """Return the default limits, changed by `settings` of the form NAME=VALUE."""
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
        """Return the end of an error message about exceeding the limit in the field `name`."""
        option = name.replace("_", "-")
        return f"over the limit of {getattr(self, name):.10g}. Raise it with --limit {option}=N."


@dataclass(frozen=True)
class InputSettings:
    """Everything that is needed to open a user's scans and transcriptions."""

    limits: Limits = Limits()
    password: str | None = field(default=None, repr=False)  # of PDF and ZIP files
    encoding: str | None = None  # of text that is not Unicode


DEFAULT_INPUT_SETTINGS = InputSettings()
