"""Train on each corpus with default options, read its test pages, and print the table.

Exits with 1 if a target is missed. Name corpora as arguments to run only those.
"""

import sys
import tempfile
from pathlib import Path

from benchmarks.harness import DATA, character_error_rate, require_data, run_ocrpipe

# corpus: for each folder to score on, the highest CER in percent
TARGETS = {
    "antiqua-1783": {"test": 2.0},
    "tamil-kurunthokai": {"test-page": 3.0},
    "hours-textura": {"test": 16.0},
}
# Not all of these are met. They run when named, or with `all`.
HARDER = {
    "bestiary-2col": {"test": 10.0},
    "sanskrit-print": {"test": 3.5},
    "sanskrit-manuscript": {"test": 12.0, "test-page": 20.0},
    "kannada-mile": {"test": 5.0},
    "telugu-wikisource": {"test": 15.0},
}
_LINE_IMAGES = {("sanskrit-manuscript", "test")}


def measure(corpus: str, scratch: Path) -> bool:
    folder, model = DATA / "corpora" / corpus, scratch / f"{corpus}.model"
    training = run_ocrpipe("train", folder / "train", "--out", model)
    seconds, megabytes = (120, 2000) if corpus in TARGETS else (240, 4000)
    is_met = training.seconds <= seconds and training.megabytes <= megabytes
    for test, target in (TARGETS | HARDER)[corpus].items():
        archive = scratch / corpus / test
        layout = "line" if (corpus, test) in _LINE_IMAGES else "page"
        run_ocrpipe("ingest", folder / test, "--out", archive, "--model", model, "--layout", layout)
        cer = character_error_rate(folder / test, archive / "text")
        print(
            f"| {corpus} | {test}/ | {cer:.2f}% | {target}% | {training.seconds:.0f} s "
            f"| {training.megabytes / 1000:.1f} GB |",
            flush=True,
        )
        is_met &= cer <= target
    return is_met


def main() -> int:
    require_data()
    print("| Corpus | Scored on | CER | Target | Training time | Peak memory |")
    print("|---|---|---|---|---|---|")
    with tempfile.TemporaryDirectory() as scratch:
        corpora = TARGETS | HARDER if sys.argv[1:] == ["all"] else sys.argv[1:] or TARGETS
        met = [measure(corpus, Path(scratch)) for corpus in corpora]
    return 0 if all(met) else 1


if __name__ == "__main__":
    sys.exit(main())
