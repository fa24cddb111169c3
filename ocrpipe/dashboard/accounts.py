"""The accounts of the people who share an archive's dashboard, and the file that holds them."""

import hashlib
import json
import os
import secrets
import time
import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict, dataclass, replace
from functools import cache
from pathlib import Path

import regex
from filelock import FileLock

from ocrpipe.archive.folder import Archive
from ocrpipe.archive.lock import cannot_store
from ocrpipe.dashboard.passwords import hash_password, is_password
from ocrpipe.dashboard.roles import ROLES, Role
from ocrpipe.errors import ArchiveError, OcrpipeError
from ocrpipe.io.atomic import whole_file

_FORMAT, _FORMAT_VERSION = "ocrpipe accounts", 1
SHORTEST_PASSWORD, _LONGEST_PASSWORD = 10, 1000
_NAME = regex.compile(r"[\p{L}\p{N}][\p{L}\p{M}\p{N}._@-]{0,63}")
_REMOTE_SECONDS = 5  # for which a copy from object storage is used, since every request needs one


class AccountError(OcrpipeError):
    """An account cannot be made or changed as was asked."""


@dataclass(frozen=True)
class Account:
    """One person. Neither their password nor their token is stored, only hashes."""

    name: str
    role: Role
    password_hash: str
    token_sha256: str | None = None  # a token is random and long, so a quick hash is enough


def folded_name(name: str) -> str:
    """Return the form in which names are compared, so that case does not matter."""
    return _normalized(name.strip()).casefold()


def sha256_of(secret: str) -> str:
    return hashlib.sha256(secret.encode(errors="replace")).hexdigest()


class Accounts:
    """An archive's accounts. Each call reads the file, which other processes may change."""

    def __init__(self, archive: Archive) -> None:
        self._archive, self._path = archive, archive.root / "accounts.json"
        self._copy: tuple[float, dict[str, Account]] | None = None

    def all(self) -> list[Account]:
        return [account for _, account in sorted(self._current().items())]

    def find(self, name: str) -> Account | None:
        return self._current().get(folded_name(name))

    def has_administrator(self) -> bool:
        return _has_administrator(self._current())

    def with_token(self, token: str) -> Account | None:
        digest = sha256_of(token)
        return next((each for each in self.all() if each.token_sha256 == digest), None)

    def with_password(self, name: str, password: str) -> Account | None:
        """Return the account if this is its password. An unknown name takes as long to refuse."""
        account = self.find(name)
        password_hash = account.password_hash if account else _unused_hash()
        return account if is_password(password, password_hash) else None

    def add(self, name: str, role: Role, password: str) -> Account:
        if not _NAME.fullmatch(name := _normalized(name.strip())):
            raise AccountError(
                "A name has at most 64 letters, digits and the signs . _ @ -, and starts with a "
                "letter or a digit. Choose another."
            )
        account = Account(name, role, _hashed(password))
        with self._editing() as accounts:
            if accounts.setdefault(folded_name(name), account) is not account:
                raise AccountError(f"{name} has an account already. Choose another name.")
        return account

    def change(self, name: str, role: Role | None = None, password: str | None = None) -> Account:
        """Give an account another role or password. A new password also withdraws its token."""
        password_hash = None if password is None else _hashed(password)
        with self._editing(name) as accounts:
            account = accounts[key := folded_name(name)]
            if password_hash:
                account = replace(account, password_hash=password_hash, token_sha256=None)
            accounts[key] = replace(account, role=role or account.role)
        return accounts[key]

    def new_token(self, name: str) -> str:
        """Return a token with which programs act as this account. It replaces any earlier one."""
        token, key = f"ocrpipe_{secrets.token_urlsafe(32)}", folded_name(name)
        with self._editing(name) as accounts:
            accounts[key] = replace(accounts[key], token_sha256=sha256_of(token))
        return token

    def remove(self, name: str) -> None:
        with self._editing(name) as accounts:
            del accounts[folded_name(name)]

    def _current(self) -> dict[str, Account]:
        if isinstance(self._path, Path):
            return self._read()
        if not (copy := self._copy) or time.monotonic() > copy[0]:
            copy = self._copy = time.monotonic() + _REMOTE_SECONDS, self._read()
        return copy[1]

    def _read(self) -> dict[str, Account]:
        try:
            stored = json.loads(self._path.read_bytes())
            if stored["format_version"] > _FORMAT_VERSION:
                raise ArchiveError(f"{self._path}: a later release wrote it. Upgrade ocrpipe.")
            accounts = [Account(**each) for each in stored["accounts"]]
            if unknown := {each.role for each in accounts} - set(ROLES):
                raise ValueError(f"no role is called {unknown.pop()}")
            return {folded_name(each.name): each for each in accounts}
        except FileNotFoundError:
            return {}
        except OSError as error:
            raise ArchiveError(
                f"{self._path}: {error.strerror}. Make it the file of the user who runs ocrpipe."
            ) from error
        except (ValueError, KeyError, TypeError, AttributeError) as error:
            raise ArchiveError(
                f"{self._path}: the file is damaged ({error}). Restore it from a backup, or delete "
                "it and add the accounts again."
            ) from error

    @contextmanager
    def _editing(self, name: str | None = None) -> Iterator[dict[str, Account]]:
        """Yield the accounts, which must include `name`, and store them at the end of the block."""
        try:
            with FileLock(self._archive.local / "accounts.lock"):
                accounts = self._read()
                if name is not None and folded_name(name) not in accounts:
                    raise AccountError(f"{name} has no account. Check the name.")
                had_administrator = _has_administrator(accounts)
                yield accounts
                if had_administrator and not _has_administrator(accounts):
                    raise AccountError(f"{name} is the only administrator. Make another one first.")
                self._write(list(accounts.values()))
        except OSError as error:
            raise cannot_store(self._archive, error) from error

    def _write(self, accounts: list[Account]) -> None:
        stored = {
            "format": _FORMAT,
            "format_version": _FORMAT_VERSION,
            "accounts": [*map(asdict, accounts)],
        }
        with whole_file(self._path) as file:
            os.fchmod(file.fileno(), 0o600)
            file.write(json.dumps(stored, ensure_ascii=False, indent=1).encode() + b"\n")
        self._copy = None


def _has_administrator(accounts: dict[str, Account]) -> bool:
    return any(each.role == "administrator" for each in accounts.values())


def _hashed(password: str) -> str:
    if not SHORTEST_PASSWORD <= len(password) <= _LONGEST_PASSWORD:
        raise AccountError(
            f"A password has {SHORTEST_PASSWORD} to {_LONGEST_PASSWORD} characters. Choose another."
        )
    return hash_password(password)


@cache
def _unused_hash() -> str:
    return _hashed(secrets.token_hex())


def _normalized(text: str) -> str:
    """Return text in one form, since keyboards differ in how they compose a letter."""
    return unicodedata.normalize("NFKC", text)
