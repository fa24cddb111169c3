"""Find out who makes a request: by a password, a token, or the cookie of a session."""

import hmac
import secrets
import threading
import time
from collections.abc import Hashable
from typing import NamedTuple

from starlette.requests import Request

from ocrpipe.archive.folder import Archive
from ocrpipe.dashboard.access import Access
from ocrpipe.dashboard.accounts import Account, Accounts, folded_name, sha256_of
from ocrpipe.dashboard.guess_limit import GuessLimit
from ocrpipe.dashboard.roles import User

SESSION_SECONDS = 14 * 24 * 3600
# Failures in a quarter of an hour. The limit for a name from everywhere is the highest, so that
# one stranger cannot lock its owner out.
_OF_A_NAME_FROM_AN_ADDRESS, _FROM_AN_ADDRESS, _OF_A_NAME = 5, 25, 50
_ANYONE = User(None, "administrator")
_TOKEN_HOLDER = User("(token)", "administrator")  # no account can have this name


class _Session(NamedTuple):
    account: Account | None  # as it was at the sign-in; None for the dashboard's token
    expiry: float


class Authentication:
    """A running dashboard's sessions, and its count of failed sign-ins."""

    def __init__(self, archive: Archive, access: Access) -> None:
        self.accounts, self._access = Accounts(archive), access
        self.cookie = f"ocrpipe-{archive.key}"  # browsers share cookies between a host's ports
        self._sessions: dict[str, _Session] = {}
        self._guesses, self._lock = GuessLimit(), threading.Lock()

    def user_of(self, request: Request) -> User | None:
        """Return who makes a request, or None if they have yet to sign in."""
        if not self._access.has_accounts and not self._access.token:
            return _ANYONE
        if token := bearer_token(request):
            if self._access.has_accounts and (account := self.accounts.with_token(token)):
                return _user(account)
            return self._token_holder() if self._is_the_token(token, request) else None
        session = self._sessions.get(request.cookies.get(self.cookie, ""))
        if not session or session.expiry < time.time():
            return None
        if not session.account:
            return self._token_holder() if self.token_signs_in() else None
        account = self.accounts.find(session.account.name)
        is_valid = account and account.password_hash == session.account.password_hash
        return _user(account) if account and is_valid else None

    def token_signs_in(self) -> bool:
        """Say whether the token opens a session. With accounts, it only does to make the first."""
        is_replaced = self._access.has_accounts and self.accounts.has_administrator()
        return bool(self._access.token) and not is_replaced

    def sign_in_with_token(self, token: str, request: Request) -> str | None:
        """Return the cookie's value for a new session, or None if the token is wrong."""
        is_right = self.token_signs_in() and self._is_the_token(token, request)
        return self.open_session(None) if is_right else None

    def verify(self, name: str, password: str, request: Request) -> Account | None:
        """Return the account if this is its password. A failure counts towards the limits."""
        address, digest = _address(request), sha256_of(folded_name(name))
        limits: dict[Hashable, int] = {
            (digest, address): _OF_A_NAME_FROM_AN_ADDRESS,
            address: _FROM_AN_ADDRESS,
            digest: _OF_A_NAME,
        }
        # It counts from the start, or many guesses could be made at once.
        self._guesses.count(limits, guess := object())
        if account := self.accounts.with_password(name, password):
            self._guesses.withdraw(limits, guess)
        return account

    def open_session(self, account: Account | None) -> str:
        """Return the cookie's value for a new session."""
        key, now = secrets.token_urlsafe(32), time.time()
        with self._lock:
            current = {key: each for key, each in self._sessions.items() if each.expiry > now}
            self._sessions = current | {key: _Session(account, now + SESSION_SECONDS)}
        return key

    def close_session(self, request: Request) -> None:
        with self._lock:
            self._sessions.pop(request.cookies.get(self.cookie, ""), None)

    def _token_holder(self) -> User:
        return _TOKEN_HOLDER if self._access.has_accounts else _ANYONE

    def _is_the_token(self, token: str, request: Request) -> bool:
        if not self._access.token:
            return False
        limits: dict[Hashable, int] = {("token", _address(request)): _FROM_AN_ADDRESS}
        self._guesses.check(limits)
        if hmac.compare_digest(digest := sha256_of(token), sha256_of(self._access.token)):
            return True
        # A program that keeps sending one old token counts once, and shuts no other out.
        self._guesses.count(limits, digest)
        return False


def bearer_token(request: Request) -> str:
    scheme, _, token = request.headers.get("authorization", "").partition(" ")
    return token if scheme.lower() == "bearer" else ""


def _user(account: Account) -> User:
    return User(account.name, account.role, has_account=True)


def _address(request: Request) -> str:
    """Return the client's address, which Uvicorn takes from a proxy that it trusts."""
    return request.client.host if request.client else ""
