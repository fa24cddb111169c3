"""Train kraken on a book's lines for a stated time, and print its CER. The product never runs it.

    python -m benchmarks.kraken ENVIRONMENT [MINUTES [CORPUS]]

ENVIRONMENT is a folder with `pip install kraken` in it. kraken starts from nothing, on one core,
and is given the test pages' lines, so that it need not find them.
"""

import subprocess
import sys
import tempfile
from contextlib import suppress
from pathlib import Path

from benchmarks.harness import DATA, character_error_rate, require_data
from ocrpipe.groundtruth.files import images_in


def with_own_image(folder: Path, copies: Path) -> list[Path]:
    """Copy the ALTO files, since kraken finds an image by the name that its file states."""
    copies.mkdir()
    for image in images_in(folder):
        before, _, rest = image.with_suffix(".xml").read_text("utf-8").partition("<fileName>")
        named = f"{before}<fileName>{image}</fileName>{rest.partition('</fileName>')[2]}"
        (copies / f"{image.stem}.xml").write_text(named, "utf-8")
    return sorted(copies.iterdir())


def main(environment: str, minutes: str = "5", corpus: str = "cursive-genlis") -> None:
    require_data()
    book, programs = DATA / "corpora" / corpus, Path(environment).resolve() / "bin"
    with tempfile.TemporaryDirectory() as folder:
        scratch = Path(folder)

        def run(program: str, *arguments: object, seconds: float | None = None) -> None:
            command = [programs / program, *map(str, arguments)]
            subprocess.run(command, cwd=scratch, check=True, stdout=sys.stderr, timeout=seconds)

        typed = with_own_image(book / "train", scratch / "train")
        run("ketos", "compile", "-f", "xml", "-o", "lines.arrow", *typed)
        with suppress(subprocess.TimeoutExpired):
            options = "-f", "binary", "-o", "run", "--quit", "fixed", "--epochs", 1000
            limit = 60 * float(minutes)
            run(
                "ketos",
                "--workers",
                0,
                "--seed",
                0,
                "train",
                *options,
                "lines.arrow",
                seconds=limit,
            )
        # A checkpoint's name has its epoch, and ends with its accuracy on held-out lines.
        checkpoints = sorted((scratch / "run").glob("checkpoint_*-*.ckpt"))
        best = max(checkpoints, key=lambda path: float(path.stem.rpartition("-")[2]))
        run("ketos", "convert", "-o", "book.safetensors", best)
        for page in with_own_image(book / "test", scratch / "test"):
            files = "-f", "xml", "-i", page, f"{page.stem}.txt"
            run("kraken", *files, "ocr", "-m", "book.safetensors", "--num-line-workers", 0)
        cer = character_error_rate(book / "test", scratch)
    print(f"{corpus}: CER {cer:.1f}% after {minutes} minutes, with {checkpoints[-1].name} the last")


if __name__ == "__main__":
    main(*sys.argv[1:]) if sys.argv[1:] else sys.exit(__doc__)
