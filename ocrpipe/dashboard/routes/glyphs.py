"""Sheets of glyphs to label, and the margins between their classes."""

from collections import defaultdict
from collections.abc import Iterable
from typing import Annotated

from fastapi import APIRouter, HTTPException, Query, Request, Response
from pydantic import BaseModel, Field

from ocrpipe.archive.correcting import label_glyphs, tidied
from ocrpipe.archive.corrections import DISCARDED
from ocrpipe.dashboard.context import Author, Context, DashboardContext
from ocrpipe.dashboard.glyph_sets import PAGES_A_SET, StoredGlyph, StoredGlyphSet, list_sets
from ocrpipe.dashboard.margin_map import MarginMap, margin_map
from ocrpipe.dashboard.palette import palette
from ocrpipe.dashboard.views import Name, Number, Skip, render
from ocrpipe.page import Box

router = APIRouter()
_SHOWN, _SHOWN_OF_A_PAIR = 150, 40

SetNumber = Annotated[
    int, Query(alias="set", ge=1, le=10**8, description=f"Which {PAGES_A_SET} pages, from 1.")
]
Label = Annotated[str, Field(max_length=16)]


class GlyphPlace(BaseModel):
    name: Name
    page: Number = 1
    box: tuple[int, int, int, int]


class GlyphView(GlyphPlace):
    is_confirmed: bool
    image: str


class Classes(BaseModel):
    classes: dict[str, int] = Field(description='Their sizes. Discarded glyphs are the class "".')
    clusters: list[int]


class LabelRequest(BaseModel):
    glyphs: list[GlyphPlace] = Field(min_length=1, max_length=5000)
    label: Label | None = Field(description='"" discards them, and null takes their labels back.')


class Merge(BaseModel):
    set: Number = 1
    label: Label
    into: Annotated[Label, Field(min_length=1)]


@router.get("/glyphs", include_in_schema=False)
def glyphs_page(
    request: Request,
    context: Context,
    number: SetNumber = 1,
    label: str | None = None,
    cluster: Number | None = None,
    skip: Skip = 0,
) -> Response:
    glyphs = _open(context, number)
    if label not in glyphs.classes and not (cluster and cluster <= len(glyphs.clusters)):
        label = next(iter(glyphs.classes), None)  # such as after its last glyph was relabelled
        cluster = 1 if label is None and glyphs.clusters else None
    label = None if cluster else label
    chosen = _chosen(glyphs, label, cluster) if glyphs.members else []
    with context.catalog() as catalog:
        sets = len(list_sets(catalog))
    values = {
        "number": number,
        "sets": sets,
        "pages": len({(each.entry.name, each.page) for each in glyphs.members}),
        "sizes": _sizes(glyphs),
        "faces": [context.glyph_sets.image(own[0]) for own in glyphs.clusters],
        "label": label,
        "cluster": cluster,
        "total": len(chosen),
        "sheet": _views(context, chosen[skip : skip + _SHOWN]),
        "palette": palette(context.archive, glyphs.model_sha256) if chosen else [],
    }
    return render(request, "glyphs.html", skip=skip, shown=_SHOWN, **values)


@router.get("/glyphs/margins", include_in_schema=False)
def margins_page(
    request: Request, context: Context, number: SetNumber = 1, a: str = "", b: str = ""
) -> Response:
    glyphs, pair = _open(context, number), {}
    if found := margin_map(glyphs):
        for label in (a, b) if {a, b} <= set(found.classes) else found.closest[0][:2]:
            pair[label] = _views(context, glyphs.classes[label][:_SHOWN_OF_A_PAIR])
    return render(request, "margins.html", map=found, pair=pair, number=number)


@router.get("/api/classes")
def list_classes(context: Context, number: SetNumber = 1) -> Classes:
    """A set's classes, and the clusters of its unlabelled glyphs."""
    return _sizes(_open(context, number))


@router.get("/api/glyphs")
def list_glyphs(
    context: Context,
    number: SetNumber = 1,
    label: str | None = None,
    cluster: Number | None = None,
    skip: Skip = 0,
) -> list[GlyphView]:
    """Some glyphs of a class, outliers first, or of a cluster."""
    return _views(context, _chosen(_open(context, number), label, cluster)[skip : skip + _SHOWN])


@router.get("/api/margins")
def margins(context: Context, number: SetNumber = 1) -> MarginMap | None:
    """The separations of a set's commonest classes, and their tree."""
    return margin_map(_open(context, number))


@router.post("/api/glyphs")
def relabel(context: Context, author: Author, body: LabelRequest) -> dict[str, int]:
    """Label or discard glyphs."""
    places = ((each.name, each.page, Box(*each.box)) for each in body.glyphs)
    return _label(context, places, body.label, author)


@router.post("/api/merge")
def merge(context: Context, author: Author, body: Merge) -> dict[str, int]:
    """Give all of a class's glyphs in a set the label of another."""
    own = _chosen(_open(context, body.set), body.label, None)
    places = ((each.entry.name, each.page, each.box) for each in own)
    return _label(context, places, body.into, author)


def _open(context: DashboardContext, number: int) -> StoredGlyphSet:
    with context.catalog() as catalog:
        return context.glyph_sets.open(catalog, number)


def _sizes(glyphs: StoredGlyphSet) -> Classes:
    classes = {label: len(own) for label, own in glyphs.classes.items()}
    return Classes(classes=classes, clusters=list(map(len, glyphs.clusters)))


def _chosen(glyphs: StoredGlyphSet, label: str | None, cluster: int | None) -> list[StoredGlyph]:
    if cluster and cluster <= len(glyphs.clusters):
        return glyphs.clusters[cluster - 1]
    if label is None or label not in glyphs.classes:
        raise HTTPException(404, "These pages have no such class or cluster.")
    return glyphs.classes[label]


def _views(context: DashboardContext, glyphs: list[StoredGlyph]) -> list[GlyphView]:
    return [
        GlyphView(
            name=each.entry.name,
            page=each.page,
            box=each.box,
            is_confirmed=each.is_confirmed,
            image=context.glyph_sets.image(each),
        )
        for each in glyphs
    ]


def _label(
    context: DashboardContext,
    places: Iterable[tuple[str, int, Box]],
    label: str | None,
    author: str | None,
) -> dict[str, int]:
    if label not in (None, DISCARDED) and len((label := tidied(label or "")).split()) != 1:
        raise HTTPException(400, "A label is one character or syllable, without spaces.")
    pages: dict[tuple[str, int], dict[Box, str | None]] = defaultdict(dict)
    for name, page, box in places:
        pages[name, page][box] = label
    entries = {place: context.entry(*place) for place in pages}
    for (name, page), labels in pages.items():
        label_glyphs(context.archive, name, page, labels, author)
        context.exports.note(entries[name, page], page)
    return {"glyphs": sum(map(len, pages.values()))}
