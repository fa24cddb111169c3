"""Carry corrections into the exports that the archive already has."""

import threading

from ocrpipe.archive.catalog import FileEntry
from ocrpipe.archive.folder import Archive
from ocrpipe.errors import OcrpipeError
from ocrpipe.export.corrected import rewrite_larger_exports, rewrite_page_exports
from ocrpipe.io.limits import InputSettings
from ocrpipe.runtime.messages import say

_PAUSE_SECONDS = 1


class ExportUpdater:
    """Rewrites a page's exports at once, and a volume's, which may take minutes, on a thread."""

    def __init__(self, archive: Archive, input_settings: InputSettings) -> None:
        self._archive, self._input_settings = archive, input_settings
        self._names: set[str] = set()
        self._lock = threading.Lock()
        self._thread: threading.Thread | None = None
        self._hurry = threading.Event()

    def note(self, entry: FileEntry, page: int) -> None:
        with self._lock:  # or an older state of the page could be written last
            rewrite_page_exports(self._archive, entry, page, self._input_settings)
            self._names.add(entry.name)
            if not self._thread:
                self._thread = threading.Thread(target=self._work, daemon=True)
                self._thread.start()

    def finish(self) -> None:
        """Wait briefly for the thread. The next ingest rewrites any export that is left stale."""
        self._hurry.set()
        if thread := self._thread:
            thread.join(10)

    def _work(self) -> None:
        while True:
            self._hurry.wait(_PAUSE_SECONDS)
            with self._lock:
                names, self._names = self._names, set()
                if not names:
                    self._thread = None
                    return
            try:
                rewrite_larger_exports(self._archive, names, self._input_settings)
            except (OcrpipeError, OSError) as error:
                say(f"The exports are not up to date: {error}")
