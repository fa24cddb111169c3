"""Messages go to standard error, so that standard output holds only results."""

import sys
from collections.abc import Callable

Say = Callable[[str], None]


def say(message: object) -> None:
    print(message, file=sys.stderr, flush=True)
