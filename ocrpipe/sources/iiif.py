"""Find the scans that an IIIF Presentation manifest lists, in version 2 or 3."""

from typing import Any

Node = dict[str, Any]


def iiif_kind(document: object) -> str:
    """Return the type of a parsed IIIF document, such as "Manifest" or "Collection"."""
    return _text(_first(document), "type").rpartition(":")[2]


def iiif_references(manifest: Node) -> list[str]:
    """Return the address of each canvas's image at full size, or "" for a canvas without one."""
    canvases = manifest.get("items") or _first(manifest.get("sequences")).get("canvases")
    return [_reference(_first(each)) for each in canvases] if isinstance(canvases, list) else []


def _reference(canvas: Node) -> str:
    annotation = _first(canvas.get("images") or _first(canvas.get("items")).get("items"))
    image = _first(annotation.get("resource") or annotation.get("body"))
    # A choice of photographs, such as under different lights, starts with the usual one.
    image = _first(image.get("default") or image.get("items") or image.get("source") or image)
    address, service = _text(image, "id"), _first(image.get("service"))
    base = _text(service, "id").removesuffix("/info.json").rstrip("/")
    if not base:
        return address
    widths = image.get("width"), canvas.get("width")
    is_reduced = isinstance(widths[0], int) and isinstance(widths[1], int) and widths[0] < widths[1]
    if address.startswith(f"{base}/full/"):
        is_reduced = not address.startswith((f"{base}/full/full/", f"{base}/full/max/"))
    if address not in ("", base) and not is_reduced:
        return address
    version = f"{_text(service, 'type')} {_text(service, 'context')}"
    size = "max" if "ImageService3" in version or "/image/3" in version else "full"
    return f"{base}/full/{size}/0/default.jpg"


def _first(value: object) -> Node:
    """Return `value` as one JSON object, since IIIF allows a list wherever it allows one thing."""
    if isinstance(value, list):
        value = value[0] if value else None
    return value if isinstance(value, dict) else {}


def _text(node: Node, key: str) -> str:
    value = node.get(key) or node.get(f"@{key}")
    return value if isinstance(value, str) else ""
