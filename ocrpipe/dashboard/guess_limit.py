"""Limit how often a password or a token can be guessed."""

import math
import threading
import time
from collections.abc import Callable, Hashable, Mapping

from ocrpipe.errors import OcrpipeError

_SECONDS = 15 * 60  # for which a wrong guess counts


class TooManyGuessesError(OcrpipeError):
    """There were too many failed sign-ins. The next is allowed in `seconds`."""

    def __init__(self, seconds: float) -> None:
        super().__init__(f"Too many failed sign-ins. Try again in {math.ceil(seconds / 60)} min.")
        self.seconds = math.ceil(seconds)


class GuessLimit:
    """Counts recent guesses under keys, such as an account's name or a client's address."""

    def __init__(self, clock: Callable[[], float] = time.monotonic) -> None:
        self._clock, self._lock = clock, threading.Lock()
        self._expiries: dict[Hashable, dict[Hashable, float]] = {}  # by key, and by guess

    def check(self, limits: Mapping[Hashable, int]) -> None:
        """Raise `TooManyGuessesError` if any key has as many guesses as its limit."""
        with self._lock:
            self._check(limits)

    def count(self, limits: Mapping[Hashable, int], guess: Hashable) -> None:
        """Count a guess under each key, unless `check` refuses it. Equal guesses count once."""
        with self._lock:
            self._check(limits)
            now = self._clock()
            self._expiries = {
                key: recent
                for key, own in self._expiries.items()
                if (recent := {each: expiry for each, expiry in own.items() if expiry > now})
            }
            for key in limits:
                self._expiries.setdefault(key, {})[guess] = now + _SECONDS

    def withdraw(self, limits: Mapping[Hashable, int], guess: Hashable) -> None:
        """Stop counting a guess that has turned out right."""
        with self._lock:
            for key in limits:
                self._expiries.get(key, {}).pop(guess, None)

    def _check(self, limits: Mapping[Hashable, int]) -> None:
        wait = 0.0
        for key, limit in limits.items():
            if len(expiries := sorted(self._expiries.get(key, {}).values())) >= limit:
                wait = max(wait, expiries[-limit] - self._clock())
        if wait:
            raise TooManyGuessesError(wait)
