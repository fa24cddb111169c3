"""Find what an IIIF Presentation manifest or collection lists, in version 2 or 3."""

from ocrpipe.sources.json_ld import Node, first_node, nodes_of, text_of
from ocrpipe.sources.listing import ListedPage, Listing
from ocrpipe.sources.web.image_service import (
    IMAGE_REQUEST,
    INFO,
    image_address,
    is_image_service,
    unreduced,
    version_of,
)

_NOT_IMAGES = ("Sound", "Audio", "Video", "TextualBody", "Model")


def iiif_kind(document: Node) -> str:
    """Return the type of a parsed IIIF document, such as "Manifest" or "Collection"."""
    return text_of(document, "type").rpartition(":")[2]


def iiif_listing(document: Node) -> Listing | None:
    """Return what a manifest or a collection lists, or None if the document is neither."""
    if (kind := iiif_kind(document)) == "Manifest":
        canvases = document.get("items") or first_node(document.get("sequences")).get("canvases")
        canvases = canvases if isinstance(canvases, list) else []
        return Listing([ListedPage(_images(first_node(each))) for each in canvases])
    if kind != "Collection":
        return None
    keys = ("items", "members", "collections", "manifests")
    members = [text_of(each, "id") for key in keys for each in nodes_of(document.get(key))]
    more = {"id": document.get("next") or document.get("first")}
    continued_at = text_of(more, "id") or text_of(first_node(more["id"]), "id")
    return Listing(members=[*filter(None, members)], continued_at=continued_at)


def _images(canvas: Node) -> list[str]:
    """Return the addresses of a canvas's image, with its service first.

    The image's own id is often a small copy, or a page of the catalogue.
    """
    annotation = first_node(canvas.get("images") or first_node(canvas.get("items")).get("items"))
    image = first_node(annotation.get("resource") or annotation.get("body"))
    # A choice of photographs, such as under different lights, starts with the usual one.
    for key in ("default", "items", "source", "full"):
        image = first_node(image.get(key)) or image
    if iiif_kind(image) in _NOT_IMAGES:
        return []
    own, service = text_of(image, "id"), _image_service(image)
    if not (base := text_of(service, "id").removesuffix(INFO).rstrip("/")):
        return [own] if own else []
    version = version_of(service)
    request = IMAGE_REQUEST.search(own) if own.startswith(f"{base}/") else None
    region = request["region"] if request and "," in request["region"] else "full"
    direct = image_address(base, version, region, unreduced(version))
    # A canvas may show a part of an image, such as one page of a spread.
    addresses = [base + INFO, direct, own] if region == "full" else [direct, own]
    return [each for each in dict.fromkeys(addresses) if each not in ("", base)]


def _image_service(image: Node) -> Node:
    """Return the Image API service among an image's, which may also be for logins or sizes."""
    services = nodes_of(image.get("service"))
    undeclared = [each for each in services if not {"profile", "type", "@type"} & each.keys()]
    by_level = [each for each in services if str(each.get("profile")).startswith("level")]
    return first_node([*filter(is_image_service, services), *by_level, *undeclared])
