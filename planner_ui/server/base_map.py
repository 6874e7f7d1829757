"""Serves the administrator's PMTiles file as a base map, so that browsers need no other server."""

import html
import re
import zlib
from functools import cache
from pathlib import Path

from pmtiles.reader import MmapSource, Reader
from pmtiles.tile import Compression, MagicNumberNotFound, SpecVersionUnsupported, TileType
from starlette.requests import Request
from starlette.responses import JSONResponse, Response
from starlette.routing import Route

from planner_core.runs.environment import Environment
from planner_core.runs.errors import WorkspaceError
from planner_ui.server import base_map_style, glyphs

PREFIX = "/base-map"
MEDIA_TYPES = {
    TileType.MVT: "application/vnd.mapbox-vector-tile",
    TileType.PNG: "image/png",
    TileType.JPEG: "image/jpeg",
    TileType.WEBP: "image/webp",
    TileType.AVIF: "image/avif",
}
KEPT = {"Cache-Control": "private, max-age=3600"}
DAMAGED = (ValueError, IndexError, EOFError, OSError, zlib.error)


class BaseMap:
    def __init__(self, path: Path) -> None:
        def refusal(fault: str) -> WorkspaceError:
            return WorkspaceError(f"CHARGEPLAN_BASE_MAP is {str(path)!r}, which {fault}.")

        if not path.is_file():
            raise refusal("is not a file. Name a .pmtiles file on this machine")
        try:
            with path.open("rb") as file:
                self._reader = Reader(MmapSource(file))
            self._header, self._about = self._reader.header(), dict(self._reader.metadata())
        except PermissionError:
            raise refusal("the server may not read. Change its permissions") from None
        except (MagicNumberNotFound, SpecVersionUnsupported, TypeError, *DAMAGED):
            raise refusal(
                "is not a PMTiles file of version 3. Use `pmtiles convert` on it"
            ) from None
        header = self._header
        if path.stat().st_size < header["tile_data_offset"] + header["tile_data_length"]:
            raise refusal("is cut short. Copy it again")
        packing = header["tile_compression"]
        if header["tile_type"] not in MEDIA_TYPES or packing.name in ("BROTLI", "ZSTD"):
            raise refusal("holds tiles that browsers cannot draw. Use MVT with gzip, or pictures")
        self._headers = KEPT | ({"Content-Encoding": "gzip"} if packing == Compression.GZIP else {})

    @property
    def credit(self) -> str:
        """As plain text, since the file's own links would lead outside."""
        return html.unescape(re.sub("<[^>]*>", "", str(self._about.get("attribution", ""))))

    def style(self, address: str) -> base_map_style.Style:
        header = self._header
        source = {
            "tiles": [address + "/tiles/{z}/{x}/{y}"],
            "minzoom": header["min_zoom"],
            "maxzoom": header["max_zoom"],
        }
        if header["tile_type"] != TileType.MVT:
            return base_map_style.of_pictures(source)
        layers = [str(layer.get("id")) for layer in self._about.get("vector_layers", [])]
        return base_map_style.of_vectors(source, layers, address + "/glyphs/{fontstack}/{range}")

    def tile(self, request: Request) -> Response:
        try:
            data = self._reader.get(*(request.path_params[axis] for axis in "zxy"))
        except (OverflowError, *DAMAGED):
            data = None
        if not data:
            return Response(status_code=204, headers=KEPT)
        return Response(data, 200, self._headers, MEDIA_TYPES[self._header["tile_type"]])


@cache
def opened(path: Path) -> BaseMap:
    return BaseMap(path)


def style_path(settings: Environment) -> str:
    return f"{settings.base_path}{PREFIX}/style.json"


def routes(settings: Environment) -> list[Route]:
    """Raises WorkspaceError if the file will not do."""
    if settings.base_map is None:
        return []
    base_map, root = opened(settings.base_map), settings.base_path + PREFIX

    def style(request: Request) -> Response:
        # Whole addresses, since the map fetches from a worker that has none of its own.
        server = settings.public_url or f"{request.url.scheme}://{request.url.netloc}"
        return JSONResponse(base_map.style(server + PREFIX))

    def letters(request: Request) -> Response:
        block = request.path_params["first"] // glyphs.BLOCK
        if block >= glyphs.BLOCKS:
            return Response(status_code=404)
        return Response(glyphs.block(block), 200, KEPT, "application/x-protobuf")

    return [
        Route(style_path(settings), style),
        Route(root + "/tiles/{z:int}/{x:int}/{y:int}", base_map.tile),
        Route(root + "/glyphs/{font}/{first:int}-{last:int}", letters),
    ]
