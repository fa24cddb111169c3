"""Open the fonts that bundled models learn from, which come from Debian and from Fontsource.

A Debian font is named by its file's stem. A Fontsource one is `@NAME` or `@NAME:700-italic`, or
`@NAME=VERSION` if its version is not the usual one.
"""

import io
import subprocess
import sys
import tarfile
from collections.abc import Iterable
from functools import cache
from pathlib import Path

from fontTools.ttLib import TTFont

from ocrpipe.synthesis.fonts import FontFile

_FOLDERS = (Path("/usr/share/fonts"), Path("/usr/share/texmf/fonts"))
_FONTSOURCE_VERSION = "5.3.0"


def fetch_fonts(names: Iterable[str], folder: Path) -> None:
    """Get the Fontsource packages that `folder` lacks from npm."""
    folder.mkdir(parents=True, exist_ok=True)
    for family in {name[1:].partition(":")[0] for name in names if name.startswith("@")}:
        if not _package(folder, family).exists():
            wanted = "@fontsource/{}@{}".format(*_with_version(family))
            subprocess.run(["npm", "pack", "--silent", wanted], cwd=folder, check=True)


def font_files(name: str, folder: Path) -> list[FontFile]:
    """Return a font's files. Fontsource has one for each script, and the Latin one comes first."""
    if not name.startswith("@"):
        if name not in _installed():
            sys.exit(f"The font {name} is missing. Install bundling/debian-packages.txt.")
        return [FontFile.open(_installed()[name])]
    (family, _, style), files = name[1:].partition(":"), []
    with tarfile.open(_package(folder, family)) as package:
        paths = [
            each for each in package.getnames() if each.endswith(f"-{style or '400-normal'}.woff")
        ]
        for path in sorted(paths, key=lambda path: ("-latin-" not in path, len(path))):
            font = TTFont(package.extractfile(path), recalcBBoxes=False, recalcTimestamp=False)
            font.flavor = None  # HarfBuzz does not unpack WOFF
            font.save(plain := io.BytesIO())
            files.append(FontFile(plain.getvalue(), name))
    return files


def _package(folder: Path, family: str) -> Path:
    return folder / "fontsource-{}-{}.tgz".format(*_with_version(family))


def _with_version(family: str) -> tuple[str, str]:
    name, _, version = family.partition("=")
    return name, version or _FONTSOURCE_VERSION


@cache
def _installed() -> dict[str, Path]:
    return {path.stem: path for top in _FOLDERS for path in sorted(top.rglob("*.[ot]tf"))}
