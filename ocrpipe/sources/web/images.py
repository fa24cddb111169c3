"""Open a scan on the web: a plain file, or the best image that an IIIF service will give."""

import tempfile
from collections.abc import Callable, Iterable, Mapping
from functools import partial
from typing import TypeVar

from PIL import Image

from ocrpipe.errors import DocumentError, ScanError
from ocrpipe.imaging.decode import Scan
from ocrpipe.io.documents import is_document, parse_json, read_text
from ocrpipe.io.limits import InputSettings
from ocrpipe.runtime.messages import printable
from ocrpipe.sources.json_ld import first_node, text_of
from ocrpipe.sources.web.errors import PassingError, ServerBusyError, TooSlowError
from ocrpipe.sources.web.fetcher import Download, Fetcher
from ocrpipe.sources.web.image_service import INFO, ImageService

Place = TypeVar("Place")

_LEGIBLE_SIDE = 1500  # pixels along a page; a smaller copy is not worth settling for
_AMPLE_SIDE = 2500  # above this, tiles would add many requests and little to the reading
_ROUNDING = 4  # pixels by which servers' sizes of a tile may differ from ours


def first_that_opens(openers: Iterable[Callable[[], tuple[Place, Scan]]]) -> tuple[Place, Scan]:
    """Return the result of the first opener that works, or raise the error that matters most.

    After a failure that may pass, only a large image will do: a later run can get the better one.
    """
    errors: list[ScanError] = []
    for opener in openers:
        try:
            place, scan = opener()
            has_passing = any(isinstance(each, PassingError) for each in errors)
            if not has_passing or max(scan.picture().size) >= _LEGIBLE_SIDE:
                return place, scan
        except (ServerBusyError, TooSlowError):
            raise
        except ScanError as error:
            errors.append(error)
    raise min(errors, key=lambda error: not isinstance(error, PassingError))


class WebImages:
    """Fetches the images of one page, within one limit of time."""

    def __init__(self, input_settings: InputSettings) -> None:
        self._settings, self._fetcher = input_settings, Fetcher(input_settings.limits)

    def open(self, url: str) -> tuple[str, Scan]:
        """Return the scan at `url`, and the address that gives the same picture most directly."""
        download = self._fetcher.download(url, limit_by_content)
        if not (service := self._service(download, url)):
            return url, Scan(download.file, url, self._settings)
        address, scan = first_that_opens(self._ways(service))
        return address if address.startswith(url.removesuffix(INFO) + "/") else url, scan

    def _service(self, download: Download, url: str) -> ImageService | None:
        """Return the service that a download describes, or None if the download is no text."""
        head = download.file.read(1024)
        if not is_document(head):
            return None
        where = printable(url)
        try:
            with download.file:
                is_json = b"{" in head.partition(b"<")[0]
                text = read_text(download.file, where, self._settings) if is_json else "null"
            info = first_node(parse_json(text, where, self._settings.limits))
        except DocumentError as error:
            raise ScanError(str(error)) from error
        # Behind a reverse proxy, the id is often an address that only the server can reach.
        base = download.url if download.url.endswith(INFO) else text_of(info, "id")
        if service := ImageService.parse(info, base.removesuffix(INFO).rstrip("/")):
            return service
        raise ScanError(
            f"{where}: the server sent a web page or other text, not an image. Check the address, "
            "and that it needs no login."
        )

    def _ways(self, service: ImageService) -> list[Callable[[], tuple[str, Scan]]]:
        """Return the ways to get the image, from the best to the worst."""
        full, allowed, listed = (
            [partial(self._plain, address) for address in addresses]
            for addresses in (
                service.full_size(),
                service.largest_allowed(),
                service.largest_listed(),
            )
        )
        tiled = [partial(self._stitched, service)] if service.tile else []
        is_small = max(service.largest) < min(_AMPLE_SIDE, max(service.stitched))
        return [*full, *(tiled + allowed if is_small else allowed + tiled), *listed]

    def _plain(self, url: str) -> tuple[str, Scan]:
        return url, Scan(self._fetcher.download(url).file, url, self._settings)

    def _stitched(self, service: ImageService) -> tuple[str, Scan]:
        address, limits, size = service.base + INFO, self._settings.limits, service.stitched
        where = printable(address)
        if (megapixels := size.width * size.height / 1e6) > limits.megapixels:
            raise ScanError(
                f"{where}: it has {megapixels:.4g} megapixels, {limits.exceeded('megapixels')}"
            )
        if service.tile_count > limits.tiles:
            raise ScanError(
                f"{where}: it has {service.tile_count} tiles, {limits.exceeded('tiles')}"
            )
        whole = Image.new("L", size)
        for tile in service.tiles():
            _, scan = first_that_opens(partial(self._plain, url) for url in tile.addresses)
            picture = scan.picture()
            if max(abs(a - b) for a, b in zip(picture.size, tile.size, strict=True)) > _ROUNDING:
                raise ScanError(
                    f"{scan.name}: the tile is not of the size that was asked for. Tell the "
                    "library, or download the image."
                )
            picture = picture.resize(tile.size)
            if picture.mode == "RGB" and whole.mode == "L":
                whole = whole.convert("RGB")
            whole.paste(picture, tile.corner)
        file = tempfile.TemporaryFile()  # noqa: SIM115  # the scan closes it
        whole.save(file, "PNG", compress_level=1)
        return address, Scan(file, address, self._settings)


def limit_by_content(head: bytes, headers: Mapping[str, str]) -> str:
    """Name the limit on the size of a reply that begins with `head`."""
    return "xml_mb" if is_document(head) else "unpacked_mb"
