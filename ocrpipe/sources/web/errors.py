"""The failures of a download that say nothing about the file, which is therefore tried again."""

from ocrpipe.errors import ScanError


class PassingError(ScanError):
    """A server or the network fails for now."""


class ServerBusyError(PassingError):
    """A server asks to be left alone for a while, so no other request should follow at once."""


class TooSlowError(PassingError):
    """A download has used up its time."""
