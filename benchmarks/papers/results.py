"""What an experiment reports, and how that becomes Markdown."""

import textwrap
from dataclasses import dataclass, field


@dataclass(frozen=True)
class Target:
    experiment: str
    paper: str
    ours: str
    wanted: str
    is_met: bool  # our own floor, which catches a change for the worse
    stand_in: str = ""  # what we use in place of the paper's data
    reaches_paper: bool = False  # which means something only on the paper's data


@dataclass(frozen=True)
class Result:
    title: str
    protocol: str
    rows: list[list[str]]  # the first is the header
    targets: list[Target] = field(default_factory=list)

    def markdown(self) -> str:
        protocol = textwrap.fill(self.protocol, 100, break_on_hyphens=False)
        return f"### {self.title}\n\n{protocol}\n\n{table(self.rows)}\n"


def table(rows: list[list[str]]) -> str:
    header, *body = (f"| {' | '.join(row)} |" for row in rows)
    return "\n".join([header, "|---" * len(rows[0]) + "|", *body])


def percent(share: float) -> str:
    return f"{share:.2%}"


def at_least(experiment: str, paper: str, ours: float, wanted: float, stand_in: str = "") -> Target:
    is_met, reaches = round(ours, 6) >= wanted, bool(paper) and 100 * ours >= float(paper[:-1])
    return Target(experiment, paper, percent(ours), percent(wanted), is_met, stand_in, reaches)
