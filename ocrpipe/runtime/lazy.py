"""Import a package's public names at first use, so that no command pays for what it never uses."""

from collections.abc import Callable
from importlib import import_module


def on_demand(package: str, homes: dict[str, str]) -> Callable[[str], object]:
    """A `__getattr__` for the package. `homes` gives each name's module within it."""

    def get(name: str) -> object:
        if name not in homes:
            raise AttributeError(f"module {package!r} has no attribute {name!r}")
        return getattr(import_module(f"{package}.{homes[name]}"), name)

    return get
