"""PMTiles files of a made-up land, in which every tile has a lake, a street and a village."""

import gzip
import io

from PIL import Image
from pmtiles.tile import Compression, TileType, write_varint, zxy_to_tileid
from pmtiles.writer import write

from planner_ui.server.glyphs import _field, _signed

ZOOM = 13
# Around 83.7° W, 42.3° N.
COLUMNS, ROWS = range(2188, 2195), range(3027, 3035)
CREDIT = '<a href="https://example.org">&copy; Made-up makers</a>'
POINT, LINE, POLYGON = 1, 2, 3


def layer(name, shape, points, /, **tags):
    """One feature, as the vector tile specification encodes it."""
    before = [(0, 0), *points]
    steps = [(x - px, y - py) for (x, y), (px, py) in zip(points, before, strict=False)]
    first, *rest = [[_signed(dx), _signed(dy)] for dx, dy in steps]
    commands = [9, *first, *[len(rest) << 3 | 2] * bool(rest), *sum(rest, [])]
    commands += [15] * (shape == POLYGON)
    feature = _field(2, packed(i // 2 for i in range(2 * len(tags)))) + _field(3, shape)
    keys = b"".join(_field(3, key.encode()) for key in tags)
    values = b"".join(_field(4, _field(1, value.encode())) for value in tags.values())
    body = _field(2, feature + _field(4, packed(commands))) + keys + values + _field(5, 4096)
    return _field(3, _field(15, 2) + _field(1, name.encode()) + body)


def packed(numbers):
    out = io.BytesIO()
    for number in numbers:
        write_varint(out, number)
    return out.getvalue()


def vectors(path):
    tile = layer("water", POLYGON, [(200, 200), (1800, 200), (1800, 1800), (200, 1800)])
    tile += layer("roads", LINE, [(0, 2500), (4096, 2500)], kind="major_road", name="Mühlenweg")
    tile += layer("places", POINT, [(3000, 1000)], name="Alder Green")
    layers = [{"id": name} for name in ("water", "roads", "places")]
    return archive(path, gzip.compress(tile), TileType.MVT, Compression.GZIP, vector_layers=layers)


def pictures(path, color):
    picture = io.BytesIO()
    Image.new("RGB", (256, 256), color).save(picture, "PNG")
    return archive(path, picture.getvalue(), TileType.PNG, Compression.NONE)


def archive(path, tile, tile_type, packing, **about):
    with write(path) as writer:
        for tile_id in sorted(zxy_to_tileid(ZOOM, x, y) for x in COLUMNS for y in ROWS):
            writer.write_tile(tile_id, tile)
        header = {"tile_type": tile_type, "tile_compression": packing, "center_zoom": ZOOM}
        header |= {
            f"{end}_{axis}_e7": 0 for end in ("min", "max", "center") for axis in ("lon", "lat")
        }
        writer.finalize(header, {"attribution": CREDIT, **about})
    return path
