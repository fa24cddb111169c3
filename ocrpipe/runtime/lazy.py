"""Import a package's public names at first use, so that no command pays for what it never uses."""

from collections.abc import Callable
from importlib import import_module


def on_demand(package: str, homes: dict[str, str]) -> Callable[[str], object]:
    """Return a `__getattr__` for `package` that imports each name when it is first used.

    `homes` maps each name to its module within the package.
    """

    def get(name: str) -> object:
        if name not in homes:
            raise AttributeError(f"module {package!r} has no attribute {name!r}")
        return getattr(import_module(f"{package}.{homes[name]}"), name)

    return get
