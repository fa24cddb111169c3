"""Hash passwords with Argon2id, as strings that also hold their salt and their costs."""

import secrets
import unicodedata

from cryptography.exceptions import InvalidKey
from cryptography.hazmat.primitives.kdf.argon2 import Argon2id

_PASSES, _LANES, _KILOBYTES = 3, 4, 65536  # RFC 9106's choice for a machine with little memory


def hash_password(password: str) -> str:
    hasher = Argon2id(
        salt=secrets.token_bytes(16),
        length=32,
        iterations=_PASSES,
        lanes=_LANES,
        memory_cost=_KILOBYTES,
    )
    return hasher.derive_phc_encoded(_encoded(password))


def is_password(password: str, password_hash: str) -> bool:
    """Tell whether the hash was made from the password. A damaged hash matches none."""
    try:
        Argon2id.verify_phc_encoded(_encoded(password), password_hash)
    except (InvalidKey, ValueError):
        return False
    return True


def _encoded(password: str) -> bytes:
    """Return the password in one form, since keyboards differ in how they compose a letter."""
    return unicodedata.normalize("NFKC", password).encode(errors="replace")
