"""The openly licensed pages that the encoder learns from, and the git clones that hold them."""

import json
import posixpath
import subprocess
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple


class SourcePage(NamedTuple):
    """An image and its transcription, as paths in one commit of a GitHub repository."""

    repository: str
    commit: str
    kind: str  # cursive, medieval, blackletter, print or typescript
    image: str
    truth: str

    def read(self, clones: Path, path: str) -> bytes:
        return cloned_file(clones, self.repository, self.commit, path)


def cloned_file(clones: Path, repository: str, commit: str, path: str) -> bytes:
    command = ["git", "-C", str(clones / repository), "show", f"{commit}:{path}"]
    return subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout


def source_pages() -> Iterator[SourcePage]:
    """Yield the pages of sources.json, which names a transcription only if it is not the usual."""
    listed = json.loads(Path(__file__).with_name("sources.json").read_text(encoding="utf-8"))
    for repository, source in listed.items():
        for folder, entries in source["folders"].items():
            for entry in entries:
                if isinstance(entry, str):
                    entry = entry, source["truth"].format(posixpath.splitext(entry)[0])
                image, truth = (posixpath.normpath(posixpath.join(folder, each)) for each in entry)
                yield SourcePage(repository, source["commit"], source["kind"], image, truth)


def clone_if_missing(repository: str, clones: Path) -> None:
    """Make sure that `clones` has the repository, under its owner's name."""
    if not (clones / repository).exists():
        address = f"https://github.com/{repository}"
        subprocess.run(["git", "clone", "--bare", address, str(clones / repository)], check=True)
