"""The names of the export formats. This module imports little, since `--help` needs it."""

from ocrpipe.errors import OcrpipeError

FORMATS = ("txt", "alto", "page", "hocr", "pdf", "pdfa", "mets", "csv", "jsonl", "tables")
_OTHER_NAMES = {"text": ("txt",), "all": FORMATS, "mets": ("alto", "mets")}


def parse_formats(text: str) -> list[str]:
    """Return the formats in a comma-separated list. METS adds ALTO, since it points to it."""
    chosen: set[str] = set()
    for name in text.lower().replace(",", " ").split() or [text]:
        if name not in (*FORMATS, *_OTHER_NAMES):
            raise OcrpipeError(
                f"--formats: {name!r} is not a format. Use {', '.join(FORMATS)}, or all."
            )
        chosen.update(_OTHER_NAMES.get(name, [name]))
    return [name for name in FORMATS if name in chosen]
