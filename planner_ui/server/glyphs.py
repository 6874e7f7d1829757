"""Letters for a base map's names, made from the dashboard's own font.

A map draws text from signed distance fields, which it fetches in blocks as protocol buffers:
Mapbox's glyphs.proto. Making them here spares an administrator a set of font files.
"""

import io
from functools import cache
from pathlib import Path

import numpy as np
import streamlit
from PIL import Image, ImageDraw, ImageFont
from pmtiles.tile import write_varint

BLOCK, BLOCKS = 256, 256
# Fixed by the format.
SIZE_PX, MARGIN_PX, REACH_PX, EDGE, TOP_PX = 24, 3, 8, 0.75, 25
FINER = 3  # drawn so much larger, for smooth edges
NO_LETTER = "\uffff"


@cache
def block(number: int) -> bytes:
    """Those of its letters that the font has."""
    folder = Path(streamlit.__file__).parent / "static"
    font = ImageFont.truetype(next(folder.rglob("SourceSansVF-Upright*")), SIZE_PX * FINER)
    font.set_variation_by_axes([450])
    first, missing = number * BLOCK, _glyph(font, NO_LETTER)
    glyphs = [
        _field(3, _field(1, code) + glyph)
        for code in range(first, first + BLOCK)
        if chr(code).isprintable() and (glyph := _glyph(font, chr(code))) != missing
    ]
    names = _field(1, b"sans") + _field(2, f"{first}-{first + BLOCK - 1}".encode())
    return _field(1, names + b"".join(glyphs))


def _glyph(font: ImageFont.FreeTypeFont, letter: str) -> bytes:
    from scipy.ndimage import distance_transform_edt

    box = np.array(font.getbbox(letter, anchor="ls")) / FINER
    left, top = (int(px) for px in np.floor(box[:2]))
    width, height = (int(px) for px in np.ceil(box[2:]) - (left, top))
    picture = Image.new("1", ((width + 2 * MARGIN_PX) * FINER, (height + 2 * MARGIN_PX) * FINER))
    origin = (MARGIN_PX - left) * FINER, (MARGIN_PX - top) * FINER
    ImageDraw.Draw(picture).text(origin, letter, 1, font, anchor="ls")
    ink = np.asarray(picture)
    shades = np.zeros(ink.shape)
    if ink.any():
        inside = np.where(
            ink, distance_transform_edt(ink) - 0.5, 0.5 - distance_transform_edt(~ink)
        )
        shades = (EDGE + inside / FINER / REACH_PX).clip(0, 1) * 255
    middles = slice(FINER // 2, None, FINER)
    sizes = (
        width,
        height,
        _signed(left),
        _signed(-top - TOP_PX),
        round(font.getlength(letter) / FINER),
    )
    bitmap = _field(2, shades[middles, middles].astype(np.uint8).tobytes())
    return bitmap + b"".join(_field(tag, size) for tag, size in enumerate(sizes, 3))


def _signed(value: int) -> int:
    return 2 * value if value >= 0 else -2 * value - 1


def _field(tag: int, value: int | bytes) -> bytes:
    out = io.BytesIO()
    write_varint(out, tag << 3 | (0 if isinstance(value, int) else 2))
    write_varint(out, value if isinstance(value, int) else len(value))
    return out.getvalue() + (b"" if isinstance(value, int) else value)
