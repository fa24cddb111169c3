"""The options that say who may reach the dashboard."""

import ipaddress
import socket
from dataclasses import dataclass, field
from urllib.parse import urlsplit

from ocrpipe.archive.folder import Archive
from ocrpipe.dashboard.accounts import Accounts
from ocrpipe.errors import OcrpipeError


@dataclass(frozen=True)
class Access:
    """The host names, the token and the switches that a dashboard was started with."""

    host: str
    token: str | None = field(default=None, repr=False)
    names: tuple[str, ...] = ()
    is_read_only: bool = False
    requires_accounts: bool = False  # even on loopback, as behind a proxy

    @property
    def has_accounts(self) -> bool:
        return self.requires_accounts or not _is_loopback(self.host)

    def check(self, archive: Archive) -> None:
        """Raise `OcrpipeError` if people need accounts, and nobody could sign in or make one."""
        if self.has_accounts and not Accounts(archive).all() and not self.token:
            cause = (
                "--require-accounts: the archive has no account"
                if self.requires_accounts
                else f"--host {self.host or repr('')}: others could reach the dashboard there, so "
                "it needs accounts"
            )
            raise OcrpipeError(
                f"{cause}. Make one with `ocrpipe accounts {archive.root} add NAME --role "
                "administrator`, or give --token or OCRPIPE_TOKEN, and make it in the browser."
            )

    def knows(self, host_header: str) -> bool:
        """Say whether a request's host name is one of the dashboard's own.

        A stranger's name may lead here too, and would make the stranger's pages same-origin.
        """
        try:
            name = urlsplit(f"//{host_header}").hostname or ""
        except ValueError:
            return False
        if _is_loopback(name) or name in map(str.lower, self.names):
            return True
        own = (self.host.lower(), socket.gethostname().lower())
        return not _is_loopback(self.host) and (name in own or _address(name) is not None)


def _address(host: str) -> ipaddress.IPv4Address | ipaddress.IPv6Address | None:
    try:
        return ipaddress.ip_address(host)
    except ValueError:
        return None


def _is_loopback(host: str) -> bool:
    return host == "localhost" or bool((address := _address(host)) and address.is_loopback)
