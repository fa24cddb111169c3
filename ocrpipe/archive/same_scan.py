"""Tell whether a scan is still the one that a stored page was read from."""

from ocrpipe.archive.record import Provenance
from ocrpipe.errors import ScanError
from ocrpipe.imaging.decode import Scan
from ocrpipe.page import Page
from ocrpipe.sources.location import is_url
from ocrpipe.sources.same_picture import has_signature

PICTURE = "picture"  # the key, in a record's settings, of the signature of a scan from the web


def is_same_scan(scan: Scan, about: Provenance, page: Page) -> bool:
    """Return whether `scan` has the bytes that `page` was read from, or from the web its picture.

    The first release stored no signature, so its pages go by their size alone.
    """
    if scan.sha256 == about.source_sha256:
        return True
    if not is_url(about.source) or len(scan) != about.pages:
        return False
    grey, signature = scan.grey(about.page), about.settings.get(PICTURE)
    is_same_size = grey.shape == (page.height, page.width)
    return is_same_size and (not signature or has_signature(grey, signature))


def check_same_scan(scan: Scan, about: Provenance, page: Page) -> None:
    """Raise `ScanError`, with the way to put it right, unless `is_same_scan`."""
    if is_same_scan(scan, about, page):
        return
    if is_url(about.source):  # an ingest takes it not to change, and would not look
        raise ScanError(
            f"{scan.name}: the server now sends another picture than the one that was read. Run "
            f'`ocrpipe reread ARCHIVE "{about.name}"`.'
        )
    raise ScanError(f"{scan.name}: it has changed since it was read. Ingest it again.")
