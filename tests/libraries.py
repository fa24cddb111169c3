"""What libraries publish: METS files, IIIF manifests, and servers of the IIIF Image API."""

import io
import json
import re
from dataclasses import dataclass, field

import numpy as np
from PIL import Image

from benchmarks.web_server import Reply
from ocrpipe.archive.plan import sources_in
from ocrpipe.io.limits import InputSettings, Limits

CONTEXTS = {
    1: "http://library.stanford.edu/iiif/image-api/1.1/context.json",
    2: "http://iiif.io/api/image/2/context.json",
    3: "http://iiif.io/api/image/3/context.json",
}


def found(*places, **limits):
    return list(sources_in(places, InputSettings(Limits(**limits))))


def picture(size=(300, 200), seed=0):
    """Light clouds, so that any misplaced part shows, and nothing in it is read as writing."""
    greys = np.random.default_rng(seed).integers(200, 256, (4, 6), np.uint8)
    return Image.fromarray(greys).resize(size, Image.Resampling.BICUBIC)


def encoded(image, format="JPEG", **options):
    image.save(file := io.BytesIO(), format, **options)
    return file.getvalue()


def manifest(*images, version=2):
    if version == 2:
        canvases = [{"width": 300, "images": [{"resource": image}]} for image in images]
        return json.dumps({"@type": "sc:Manifest", "sequences": [{"canvases": canvases}]}).encode()
    canvases = [{"width": 300, "items": [{"items": [{"body": image}]}]} for image in images]
    return json.dumps({"type": "Manifest", "items": canvases}).encode()


def mets(version=1, **groups):
    """One page, with the address of its image in each file group."""
    link, namespace = ("x:href", "") if version == 1 else ("LOCREF", "v2")
    kinds = {use: "tiff" if href.endswith(".tif") else "jpg" for use, href in groups.items()}
    files = "".join(
        f'<fileGrp USE="{use}"><file ID="{use}" MIMETYPE="image/{kinds[use]}">'
        f'<FLocat LOCTYPE="URL" {link}="{href}"/></file></fileGrp>'
        for use, href in groups.items()
    )
    pointers = "".join(f'<fptr FILEID="{use}"/>' for use in groups)
    structure = f'<structMap TYPE="PHYSICAL"><div><div ORDER="1">{pointers}</div></div></structMap>'
    structure = structure if version == 1 else f"<structSec>{structure}</structSec>"
    return (
        f'<mets xmlns="http://www.loc.gov/METS/{namespace}" xmlns:x="http://www.w3.org/1999/xlink">'
        f"<fileSec>{files}</fileSec>{structure}</mets>"
    ).encode()


@dataclass
class ImageServer:
    """One image's service. At level 0 it has only the `files` that are named, as on a disk."""

    image: Image.Image
    version: int = 2
    limits: dict = field(default_factory=dict)
    tile: int = 0
    scales: tuple = (1, 2)
    sizes: tuple = ()
    files: tuple | None = None
    refused: list = field(default_factory=list)

    def __call__(self, request):
        if request.path.endswith("/info.json"):
            return Reply(json.dumps(self.info()).encode())
        region, size, _, quality = request.path.split("/")[-4:]
        status, part = self.render(region, size)
        if quality != ("native.jpg" if self.version == 1 else "default.jpg"):
            status = 400
        if status != 200:
            self.refused.append(f"{region}/{size}")
            return Reply(b"", status)
        return Reply(encoded(part, quality=95))

    def info(self):
        level = "level0" if self.files is not None else "level1"
        # Behind a reverse proxy, a server often misstates its own address.
        info = {"@context": CONTEXTS[self.version], "id" if self.version == 3 else "@id": "/inside"}
        info |= {"width": self.image.width, "height": self.image.height}
        if self.version == 1:
            return info | {"tile_width": self.tile, "scale_factors": self.scales}
        info["sizes"] = [{"width": width, "height": height} for width, height in self.sizes]
        if self.tile:
            info["tiles"] = [{"width": self.tile, "scaleFactors": self.scales}]
        if self.version == 2:
            return info | {"profile": [f"http://iiif.io/api/image/2/{level}.json", self.limits]}
        return info | {"type": "ImageService3", "profile": level} | self.limits

    def render(self, region, size):
        if self.files is not None and f"{region}/{size}" not in self.files:
            return 404, None
        part = self.image
        if region != "full":
            left, top, width, height = map(int, region.split(","))
            part = part.crop((left, top, left + width, top + height))
        if size == "max" and self.version > 1:
            width = next(w for w in range(part.width, 0, -1) if self.allows(scaled(part, w)))
        elif size == "full" and self.version < 3:
            width = part.width
        elif match := re.fullmatch(r"(\d+),\d*", size):
            width = int(match[1])
        else:
            return 400, None
        wanted = scaled(part, width)
        return (200, part.resize(wanted)) if self.allows(wanted) else (403, None)

    def allows(self, size):
        widest = self.limits.get("maxWidth", np.inf)
        most = widest, self.limits.get("maxHeight", widest), self.limits.get("maxArea", np.inf)
        return all(np.less_equal([*size, size[0] * size[1]], most))


def scaled(image, width):
    return width, max(1, round(width * image.height / image.width))
