"""What pages and the API show of a line, and the filling of templates."""

from dataclasses import replace
from datetime import datetime
from typing import Annotated, Any
from urllib.parse import urlencode

import jinja2
from fastapi import Query, Request
from fastapi.responses import HTMLResponse
from markupsafe import Markup
from pydantic import BaseModel, Field

from ocrpipe.archive.corrected_page import Row
from ocrpipe.archive.corrections import LineCorrection
from ocrpipe.dashboard.roles import Role
from ocrpipe.page import Box, RegionKind, UnreadRegion
from ocrpipe.runtime.messages import printable
from ocrpipe.scripts.direction import line_runs_right_to_left

_DOUBTFUL_WORD = 0.6
_LARGEST = 10**9

Name = Annotated[str, Field(max_length=4096, description="A file's name in the archive.")]
Number = Annotated[int, Field(ge=1, le=_LARGEST)]
Skip = Annotated[int, Query(ge=0, le=_LARGEST, description="How many to pass over.")]


class WordView(BaseModel):
    text: str
    box: list[int]
    confidence: float
    is_doubtful: bool


class UnreadView(BaseModel):
    box: list[int]
    reason: str

    @classmethod
    def of(cls, region: UnreadRegion) -> "UnreadView":
        return cls(box=list(region.box), reason=region.reason)

    @property
    def path(self) -> str:
        return box_path(Box(*self.box))


def box_path(box: Box) -> str:
    """Return the box as a path of SVG."""
    return f"M{box.left} {box.top}H{box.right}V{box.bottom}H{box.left}z"


class EditView(BaseModel):
    time: str
    text: str | None
    is_undo: bool
    author: str | None = Field(description="Null if it was made without an account.")
    before: str = Field(description="The text that it replaced.")


class RefusedView(BaseModel):
    time: str
    text: str
    author: str | None


class LineView(BaseModel):
    line: int
    version: str
    text: str
    read: str = Field(description="The model's reading.")
    confidence: float
    is_corrected: bool
    outline: list[list[int]]
    words: list[WordView]
    history: list[EditView]
    kind: RegionKind = Field(description="Of its region.")
    refused: list[RefusedView] = Field(description="Texts that were sent after it had changed.")

    @classmethod
    def of(cls, row: Row) -> "LineView":
        words = [
            WordView(
                text=word.text,
                box=list(word.box),
                confidence=round(word.confidence, 4),
                is_doubtful=word.confidence < _DOUBTFUL_WORD,
            )
            for word in (row.line.words if row.line else ())
        ]
        return cls(
            line=row.number,
            version=row.version,
            text=row.text,
            read=row.read.text if row.read else "",
            confidence=round(row.line.confidence, 4) if row.line else 0,
            is_corrected=row.typed is not None,
            outline=row.trace.outline().round().astype(int).tolist(),
            words=words,
            kind=row.trace.kind,
            history=_history(row.correction) if row.correction else [],
            refused=[RefusedView(**vars(each)) for each in row.refused],
        )


def _history(correction: LineCorrection) -> list[EditView]:
    steps = zip(correction.history, correction.earlier_texts(), strict=True)
    return [EditView(**vars(replace(edit, before=before))) for edit, before in steps]


def direction(text: str, right_to_left: bool) -> str:
    """Return HTML's `dir` for a line, given its page's. `auto` would go by the first letter."""
    return "rtl" if line_runs_right_to_left(text, right_to_left) else "ltr"


def url(path: str, **query: object) -> str:
    given = {name: value for name, value in query.items() if value is not None}
    return f"{path}?{urlencode(given)}" if given else path


def duration(seconds: float) -> str:
    for unit, size in (("days", 86400), ("h", 3600), ("min", 60)):
        if seconds >= 2 * size:
            return f"{seconds / size:.0f} {unit}"
    return f"{seconds:.0f} s"


def _when(time: str) -> Markup:
    """A script changes it to the reader's own time zone."""
    shown = datetime.fromisoformat(time).strftime("%Y-%m-%d %H:%M UTC")
    return Markup('<time datetime="{}">{}</time>').format(time, shown)


def _shown(value: object) -> object:
    return printable(value) if type(value) is str else value


_TEMPLATES = jinja2.Environment(
    loader=jinja2.PackageLoader("ocrpipe.dashboard"),
    autoescape=True,
    trim_blocks=True,
    lstrip_blocks=True,
    undefined=jinja2.StrictUndefined,
    finalize=_shown,
)
_TEMPLATES.globals.update(url=url, zip=zip)
_TEMPLATES.filters.update(
    count_of=lambda number, noun: f"{number:,} {noun}{'s' * (number != 1)}",
    direction=direction,
    duration=duration,
    number="{:,.0f}".format,
    percent=lambda share, digits=0: "–" if share is None else f"{share:.{digits}%}",
    when=_when,
)


def render(request: Request, template: str, status: int = 200, /, **values: Any) -> HTMLResponse:
    context, user = request.app.state.context, request.state.user

    def may_act_as(role: Role) -> bool:
        return bool(user) and user.is_at_least(role) and not context.access.is_read_only

    shared = {
        "archive_name": context.archive.root.name if user else "",
        "user": user,
        "has_accounts": context.access.has_accounts,
        "can_change": may_act_as("editor"),
        "can_administer": may_act_as("administrator"),
        "path": request.url.path,
    }
    return HTMLResponse(_TEMPLATES.get_template(template).render(shared | values), status)
