"""Fill the HTML templates of reports."""

import base64
from collections.abc import Callable
from typing import Any

import jinja2


def render(name: str, filters: dict[str, Callable[..., Any]] | None = None, **values: Any) -> str:
    """Return the template `name` in export/html, filled with `values` and escaped for HTML."""
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("ocrpipe.export", "html"),
        autoescape=True,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters.update(
        filters or {},
        percent=lambda share: "–" if share is None else f"{share:.2%}",
        base64=lambda data: base64.b64encode(data).decode(),
    )
    return environment.get_template(name).render(zip=zip, **values)
