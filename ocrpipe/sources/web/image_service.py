"""Read the info.json of an IIIF Image API service, version 1, 2 or 3, and spell its requests."""

import math
import re
from dataclasses import dataclass
from typing import NamedTuple

from ocrpipe.sources.json_ld import Node, nodes_of, text_of

INFO = "/info.json"
# The end of an image request: {region}/{size}/{rotation}/{quality}.{format}
IMAGE_REQUEST = re.compile(
    r"/(?P<region>full|square|(pct:)?[\d.]+(,[\d.]+){3})/(?P<size>[^/]+)/!?[\d.]+"
    r"/(default|native|color|gr[ae]y|bitonal)(\.\w+)?$"
)
_LARGEST_NUMBER = 2**31


class Size(NamedTuple):
    """The width and the height of an image, in pixels."""

    width: int
    height: int


class Tile(NamedTuple):
    """One tile's place in the stitched image, and the ways to ask for it."""

    corner: tuple[int, int]
    size: Size
    addresses: list[str]


@dataclass(frozen=True)
class ImageService:
    """What a server says that it can send of one image."""

    base: str
    version: int
    full: Size
    largest: Size  # that one request may ask for
    can_scale: bool  # to any width; at level 0 there are only the listed sizes
    sizes: list[Size]
    tile: Size | None
    tile_scale: int  # the pixels of the full image across one pixel of the finest tiles

    @classmethod
    def parse(cls, info: Node, base: str) -> "ImageService | None":
        """Return the service that `info` describes, or None if it describes none."""
        if not is_image_service(info) or not (full := _size(info)):
            return None
        about = info | {k: v for each in nodes_of(info.get("profile")) for k, v in each.items()}
        features = str([about.get("supports"), about.get("extraFeatures")])
        can_scale = "level0" not in str(info.get("profile")) or "'sizeByW'" in features
        sizes = sorted(filter(None, map(_size, nodes_of(info.get("sizes")))), reverse=True)
        scale, tile = min(_tile_sets(info), default=(1, None))
        largest = _largest(full, about)
        return cls(base, version_of(info), full, largest, can_scale, sizes, tile, scale)

    def full_size(self) -> list[str]:
        """Return the ways to ask for the whole image unreduced, if the limits allow that."""
        words = {1: ["full"], 2: ["full", "max"], 3: ["max"]}[self.version]
        return [self._address("full", word) for word in words if self.largest == self.full]

    def largest_allowed(self) -> list[str]:
        """Return the ways to ask for the image at the server's limit, if that reduces it."""
        if self.largest == self.full:
            return []
        by_width = [self._address("full", f"{self.largest.width},")] * self.can_scale
        by_word = [self._address("full", "max")]  # which is optional before version 3
        return by_word + by_width if self.version == 3 else by_width + by_word

    def largest_listed(self) -> list[str]:
        """Return the ways to ask for the largest of the sizes that the server keeps ready."""
        allowed = [size for size in self.sizes if size.width <= self.largest.width]
        return self._addresses("full", allowed[0]) if allowed else []

    @property
    def stitched(self) -> Size:
        """The size of the image that the finest tiles make up."""
        return Size(*(math.ceil(side / self.tile_scale) for side in self.full))

    @property
    def tile_count(self) -> int:
        sides = zip(self.stitched, self.tile or (), strict=False)
        return math.prod(math.ceil(whole / one) for whole, one in sides) if self.tile else 0

    def tiles(self) -> list[Tile]:
        """Return the finest tiles, row by row, as the specification's appendix works them out."""
        assert self.tile
        scale, tiles = self.tile_scale, []
        across, down = (side * scale for side in self.tile)
        for top in range(0, self.full.height, down):
            for left in range(0, self.full.width, across):
                part = min(across, self.full.width - left), min(down, self.full.height - top)
                region = "full" if part == self.full else f"{left},{top},{part[0]},{part[1]}"
                size = Size(*(math.ceil(side / scale) for side in part))
                unscaled = [self._address(region, unreduced(self.version))] * (scale == 1)
                addresses = self._addresses(region, size) + unscaled
                tiles.append(Tile((left // scale, top // scale), size, addresses))
        return tiles

    def _addresses(self, region: str, size: Size) -> list[str]:
        """Spell a size both ways, the canonical one first: static servers have only one."""
        both = [f"{size.width},", f"{size.width},{size.height}"]
        return [self._address(region, each) for each in (both[::-1] if self.version == 3 else both)]

    def _address(self, region: str, size: str) -> str:
        return image_address(self.base, self.version, region, size)


def image_address(base: str, version: int, region: str, size: str) -> str:
    return f"{base}/{region}/{size}/0/{'native' if version == 1 else 'default'}.jpg"


def unreduced(version: int) -> str:
    """Return the size that every server of this version must know, which asks for no scaling."""
    return "max" if version == 3 else "full"


def is_image_service(node: Node) -> bool:
    """Return whether an info.json, or a service in a manifest, says that it is of the Image API."""
    return bool(re.search(r"ImageService|iiif\.io/api/image|iiif/image-api", _declared(node)))


def version_of(service: Node) -> int:
    """Return the major version of the Image API that a service declares, or else 2."""
    found = re.search(r"ImageService([123])|/image/([123])|/image-api/", _declared(service))
    return int(found[1] or found[2] or 1) if found else 2


def _declared(node: Node) -> str:
    parts = text_of(node, "type"), node.get("@context"), node.get("profile"), node.get("protocol")
    return " ".join(map(str, parts))


def _largest(full: Size, about: Node) -> Size:
    """Return the largest size, in the image's proportions, within all of the server's limits."""
    widest = _number(about.get("maxWidth"))
    tallest, area = _number(about.get("maxHeight")) or widest, _number(about.get("maxArea"))
    if area and area < full.width * full.height:
        widest = min(widest or full.width, math.isqrt(area * full.width // full.height))
        tallest = min(tallest or full.height, area // max(1, widest))
    width = min(full.width, widest or full.width)
    width = max(1, min(width, (tallest or full.height) * full.width // full.height))
    return Size(width, math.ceil(width * full.height / full.width))


def _tile_sets(info: Node) -> list[tuple[int, Size]]:
    """Return the least scale factor and the size of each set of tiles."""
    first_version = {key: info.get(f"tile_{key}") for key in ("width", "height")}
    sets = []
    for tiles in (
        *nodes_of(info.get("tiles")),
        first_version | {"scaleFactors": info.get("scale_factors")},
    ):
        listed = tiles.get("scaleFactors")
        factors = filter(None, map(_number, listed if isinstance(listed, list) else ()))
        if width := _number(tiles.get("width")):
            size = Size(width, _number(tiles.get("height")) or width)
            sets.append((min(factors, default=1), size))
    return sets


def _size(node: Node) -> Size | None:
    size = Size(_number(node.get("width")), _number(node.get("height")))
    return size if all(size) else None


def _number(value: object) -> int:
    """Return a positive whole number, which some servers write as text, or else 0."""
    try:
        number = int(value) if isinstance(value, int | float | str) else 0
    except (ValueError, OverflowError):
        return 0
    return number if 0 < number < _LARGEST_NUMBER else 0
