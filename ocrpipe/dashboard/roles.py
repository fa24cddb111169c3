"""The roles that an account can have, and which requests each may make.

This module imports little, since `--help` needs it.
"""

from dataclasses import dataclass
from typing import Literal, get_args

Role = Literal["reader", "editor", "administrator"]
ROLES: tuple[Role, ...] = get_args(Role)  # each may do all that the ones before it may

SIGN_IN, SIGN_OUT = "/sign-in", "/sign-out"
ACCOUNT_PATHS = ("/accounts", "/api/accounts", "/api/accounts/remove")
_OWN_CHANGES = (SIGN_OUT, "/api/me/password", "/api/me/token")
_CORRECTIONS = (
    *("/api/line", "/api/undo", "/api/history/undo", "/api/glyphs", "/api/merge"),
    *("/api/layout", "/api/retry"),
)


@dataclass(frozen=True)
class User:
    """Whoever makes a request. `name` is the author of their corrections, if it is known."""

    name: str | None
    role: Role
    has_account: bool = False

    def is_at_least(self, role: Role) -> bool:
        return ROLES.index(self.role) >= ROLES.index(role)


def role_needed(path: str, is_change: bool) -> Role:
    """Return the least role for a request. A change that is not listed needs an administrator."""
    if path in ACCOUNT_PATHS:
        return "administrator"
    if not is_change or path in _OWN_CHANGES:
        return "reader"
    return "editor" if path in _CORRECTIONS else "administrator"
