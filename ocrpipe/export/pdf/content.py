"""Follow what a page of a source PDF draws, into its forms, and leave some of its text out."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pikepdf
from pikepdf import Dictionary, Name, Operator, Pdf, Stream

from ocrpipe.runtime.arrays import Floats

_SHOWS_TEXT = {"Tj", "TJ", "'", '"'}
_PLACES_TEXT = {"BT", "Td", "TD", "Tm", "T*", "'", '"'}
_INVISIBLE = 3  # a text rendering mode
_OF_THE_DATA = ("/Length", "/Filter", "/DecodeParms")
_DEEPEST_FORM, _MOST_FORMS = 15, 10_000


@dataclass(frozen=True)
class State:
    """As much of PDF's graphics state as decides where an image lies and whether text shows."""

    matrix: Floats = field(default_factory=lambda: np.eye(3))
    fill: tuple[float, ...] = (0,)  # the colour of a stencil: grey, or red, green and blue
    text_mode: int = 0
    is_clear: bool = False

    @property
    def hides_text(self) -> bool:
        return self.text_mode == _INVISIBLE or (self.is_clear and self.text_mode == 0)


@dataclass(frozen=True)
class Shown:
    """One piece of text on a page."""

    is_invisible: bool
    images_before: int


class Content:
    """The steps that draw a page or a form. `images` lists the page's images in their order."""

    def __init__(self, holder: pikepdf.Page | Stream, parent: "Content | None" = None) -> None:
        own = holder.get(Name.Resources)
        self._inherits = not isinstance(own, Dictionary)
        inherited = parent._resources if parent else Dictionary()
        self._resources: Dictionary = own if isinstance(own, Dictionary) else inherited
        self._holder = holder.obj if isinstance(holder, pikepdf.Page) else holder
        self._steps: list[Any] = pikepdf.parse_content_stream(holder)
        self._texts: dict[int, Shown] = {}
        self._forms: dict[int, Content] = {}
        self._depth: int = parent._depth + 1 if parent else 0
        self._all_forms: list[Content] = parent._all_forms if parent else []
        self.images: list[tuple[Stream | None, State]] = parent.images if parent else []
        if not parent:
            self._follow(State())

    def texts(self) -> Iterator[Shown]:
        for content in (self, *self._all_forms):
            yield from content._texts.values()

    def without(self, is_dropped: Callable[[Shown], bool], pdf: Pdf) -> tuple[bytes, Dictionary]:
        """Return the content without some text, and its resources. Nothing is changed in place.

        Forms are copied into `pdf`, since another page may share them and show their text.
        """
        steps, objects = [], Dictionary()
        dropped = self._droppable(is_dropped)
        for index, step in enumerate(self._steps):
            if index in dropped:
                steps += _movement_of(step)
            elif (form := self._forms.get(index)) and form._changes(is_dropped):
                data, resources = form.without(is_dropped, pdf)
                kept = {k: v for k, v in form._holder.items() if k not in _OF_THE_DATA}
                copy = pdf.make_stream(data, Dictionary(kept | {"/Resources": resources}))
                objects[name := Name.random(prefix="Form")] = copy
                steps.append(([name], Operator("Do")))
            else:
                if (drawn := self._drawn(step)) is not None:
                    objects[step.operands[0]] = drawn
                steps.append(step)
        resources = Dictionary({**self._resources, "/XObject": objects})
        return pikepdf.unparse_content_stream(steps), resources

    def _changes(self, is_dropped: Callable[[Shown], bool]) -> bool:
        return (
            self._inherits
            or any(map(is_dropped, self._texts.values()))
            or any(form._changes(is_dropped) for form in self._forms.values())
        )

    def _droppable(self, is_dropped: Callable[[Shown], bool]) -> set[int]:
        """Return the steps to drop. Text must stay where kept text is placed by its width."""
        dropped, is_needed = set(), False
        for index in reversed(range(len(self._steps))):
            if shown := self._texts.get(index):
                is_needed = is_needed or not is_dropped(shown)
                if not is_needed:
                    dropped.add(index)
            if str(self._steps[index].operator) in _PLACES_TEXT:
                is_needed = False
        return dropped

    def _follow(self, first: State) -> None:
        states = [first]
        for index, step in enumerate(self._steps):
            operator, state = str(step.operator), states[-1]
            if operator == "q":
                states.append(state)
            elif operator == "Q" and len(states) > 1:
                states.pop()
            elif operator in _SHOWS_TEXT:
                self._texts[index] = Shown(state.hides_text, len(self.images))
            elif operator == "INLINE IMAGE":
                self.images.append((None, state))
            elif (drawn := self._drawn(step)) is None:
                states[-1] = self._changed(state, operator, step.operands)
            elif drawn.get(Name.Subtype) == Name.Image:
                self.images.append((drawn, state))
            elif self._depth < _DEEPEST_FORM and len(self._all_forms) < _MOST_FORMS:
                form = self._forms[index] = Content(drawn, self)
                self._all_forms.append(form)
                form._follow(self._changed(state, "cm", drawn.get(Name.Matrix, [])))

    def _drawn(self, step: Any) -> Stream | None:
        """Return the image or the form that a step draws, if it draws one."""
        if str(step.operator) != "Do":
            return None
        drawn = self._resource(Name.XObject, step.operands)
        return drawn if isinstance(drawn, Stream) else None

    def _resource(self, kind: Name, operands: Any) -> object:
        named = self._resources.get(kind)
        is_named = isinstance(named, Dictionary) and operands and isinstance(operands[0], Name)
        return named.get(operands[0]) if named is not None and is_named else None

    def _changed(self, state: State, operator: str, operands: Any) -> State:
        try:
            if operator == "cm":
                matrix = np.array(list(map(float, operands))).reshape(3, 2).T
                return replace(state, matrix=state.matrix @ np.vstack([matrix, [0, 0, 1]]))
            if (operator, len(operands)) in (("g", 1), ("rg", 3)):
                return replace(state, fill=tuple(map(float, operands)))
            if operator == "Tr":
                return replace(state, text_mode=int(operands[0]))
            if operator == "gs":
                given = self._resource(Name.ExtGState, operands)
                if isinstance(given, Dictionary) and Name.ca in given:
                    return replace(state, is_clear=given.ca == 0)
        except (IndexError, TypeError, ValueError):
            pass  # viewers skip a malformed step too
        return state


def _movement_of(step: Any) -> list[Any]:
    """Return what a step that shows text does besides: two of them start a new line."""
    operator, operands = str(step.operator), list(step.operands)
    spacing = [(operands[:1], Operator("Tw")), (operands[1:2], Operator("Tc"))]
    return [*spacing * (operator == '"'), *[([], Operator("T*"))] * (operator in "'\"")]
