"""Run the experiments and rewrite the measured part of docs/papers.md.

Exits with 1 if a target is missed. Name experiments as arguments to print only those.
"""

import sys
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import cv2
from threadpoolctl import threadpool_limits

from benchmarks.harness import require_data
from benchmarks.papers import digits, pages, tamil, trees, two_stage
from benchmarks.papers.results import Result, table

_DOC = Path(__file__).parents[2] / "docs" / "papers.md"
_MARK = "<!-- The rest is written by `make papers`. -->\n"
_SIDE_BY_SIDE = [
    digits.hog_psvm,
    digits.svm_hmm,
    trees.telugu,
    trees.uci_tables,
    tamil.hierarchical,
    two_stage.guided,
]
_TIMED = [two_stage.defaults, pages.whole_pages]  # each runs alone


def _run(experiment: Callable[[], Result]) -> Result:
    cv2.setNumThreads(1)
    with threadpool_limits(1):
        result = experiment()
    print(result.markdown(), flush=True)
    return result


def _summary(results: list[Result]) -> str:
    papers = [["Experiment", "Our data", "Paper", "Ours", "The paper's figure"]]
    own = [["Our own targets", "Ours", "Target", "Met"]]
    for each in (target for result in results for target in result.targets):
        if each.paper:
            outcome = "met" if each.reaches_paper else "**missed**"
            data, outcome = (
                (each.stand_in, "not comparable") if each.stand_in else ("The paper's", outcome)
            )
            papers.append([each.experiment, data, each.paper, each.ours, outcome])
        else:
            own.append(
                [each.experiment, each.ours, each.wanted, "yes" if each.is_met else "**no**"]
            )
    return f"{table(papers)}\n\n{table(own)}"


def main() -> int:
    require_data()
    by_name = {experiment.__name__: experiment for experiment in _SIDE_BY_SIDE + _TIMED}
    if set(names := sys.argv[1:]) - set(by_name):
        sys.exit(f"The experiments are {', '.join(by_name)}.")
    if names:
        results = [_run(by_name[name]) for name in names]
    else:
        with ProcessPoolExecutor() as pool:
            results = list(pool.map(_run, _SIDE_BY_SIDE))
        results += map(_run, _TIMED)
        head = _DOC.read_text(encoding="utf-8").partition(_MARK)[0]
        parts = [f"{head}{_MARK}", f"## Results\n\n{_summary(results)}\n"]
        _DOC.write_text("\n".join([*parts, *(each.markdown() for each in results)]), "utf-8")
    print(_summary(results))
    return 0 if all(target.is_met for result in results for target in result.targets) else 1


if __name__ == "__main__":
    sys.exit(main())
