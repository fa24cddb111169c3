"""The errors that a user can act on. Each message says what failed, where, and what to do next."""


class OcrpipeError(Exception):
    """The base class of every expected failure.

    The command line prints its message and exits with `exit_status`.
    """

    exit_status = 2


class ScanError(OcrpipeError):
    """One file cannot be read as an image. Other files are not affected."""

    exit_status = 1


class ModelError(OcrpipeError):
    """A model file is missing, damaged or too new."""


class TruthError(OcrpipeError):
    """Transcriptions are missing, malformed, or do not match their images."""


class DocumentError(OcrpipeError):
    """A file of text, XML or JSON cannot be decoded, or is over a limit."""


class ArchiveError(OcrpipeError):
    """An archive or one of its records cannot be opened or written."""


class BusyError(ArchiveError):
    """Another run is writing to the archive."""


class StorageError(OcrpipeError):
    """A disk or a bucket fails. No scan is to blame, so the run stops."""


class ClusterError(OcrpipeError):
    """Dask or Prefect cannot be started or reached."""


class SamplesError(OcrpipeError):
    """Isolated glyphs are missing, malformed, or do not suit the model."""


class MethodError(OcrpipeError):
    """The chosen classifier, features and settings cannot work, together or on these samples."""


class MarginsError(OcrpipeError):
    """A margin matrix is missing, unfinished, or belongs to other samples."""
