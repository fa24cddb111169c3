"""Train on each corpus with default options, read its test pages, and print the table.

Exits with 1 if a target is missed. Name corpora as arguments to run only those.
"""

import sys
import tempfile
from pathlib import Path

from benchmarks.harness import DATA, character_error_rate, require_data, run_ocrpipe

# corpus: the folder to score on, and the highest CER in percent
TARGETS = {
    "antiqua-1783": ("test", 2.0),
    "tamil-kurunthokai": ("test-page", 3.0),
    "hours-textura": ("test", 16.0),
}
TRAINING_SECONDS, TRAINING_MEGABYTES = 120, 2000


def measure(corpus: str, scratch: Path) -> bool:
    folder, (test, target) = DATA / "corpora" / corpus, TARGETS[corpus]
    model, archive = scratch / f"{corpus}.model", scratch / corpus
    training = run_ocrpipe("train", folder / "train", "--out", model)
    run_ocrpipe("ingest", folder / test, "--out", archive, "--model", model)
    cer = character_error_rate(folder / test, archive / "text")
    print(
        f"| {corpus} | {test}/ | {cer:.2f}% | {target}% | {training.seconds:.0f} s "
        f"| {training.megabytes / 1000:.1f} GB |",
        flush=True,
    )
    within_budget = (
        training.seconds <= TRAINING_SECONDS and training.megabytes <= TRAINING_MEGABYTES
    )
    return cer <= target and within_budget


def main() -> int:
    require_data()
    print("| Corpus | Scored on | CER | Target | Training time | Peak memory |")
    print("|---|---|---|---|---|---|")
    with tempfile.TemporaryDirectory() as scratch:
        met = [measure(corpus, Path(scratch)) for corpus in sys.argv[1:] or TARGETS]
    return 0 if all(met) else 1


if __name__ == "__main__":
    sys.exit(main())
