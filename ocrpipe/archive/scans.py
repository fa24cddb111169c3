"""Open the scan behind a stored page."""

from ocrpipe.archive.catalog import FileEntry
from ocrpipe.errors import ScanError
from ocrpipe.imaging.decode import Scan
from ocrpipe.io.limits import InputSettings


def open_scan(entry: FileEntry, input_settings: InputSettings) -> Scan:
    """Only if it is still what was read."""
    is_untouched = entry.fingerprint not in ("", "web")
    is_untouched = is_untouched and entry.fingerprint == entry.location.fingerprint()
    scan = entry.location.scan(input_settings)
    if not is_untouched and entry.sha256 and scan.sha256 != entry.sha256:
        raise ScanError(f"{scan.name}: it has changed since it was read. Ingest it again.")
    return scan
