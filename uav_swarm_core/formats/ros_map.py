"""A site from a ROS occupancy map: a YAML file and the image that it names, read as Nav2's map_server does."""

import io
import math
import reprlib
import warnings
from pathlib import Path
from typing import Annotated, Any, Literal

import numpy as np
import shapely
from PIL import Image
from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationError

from uav_swarm_core.arrays import Bools
from uav_swarm_core.errors import BadInput
from uav_swarm_core.formats.survey import MOST_MEGABYTES, Prism, Survey, polygons_of
from uav_swarm_core.scenario.document import Document, dotted
from uav_swarm_core.scenario.schema import Coordinate, Number
from uav_swarm_core.text import read_bytes, read_text

MOST_CELLS = 64_000_000
MOST_CORNERS = 30_000  # beyond this, cells are merged
IMAGE_FORMATS = ("PPM", "PNG", "BMP", "JPEG", "TIFF", "GIF")
Threshold = Annotated[Number, Field(ge=0, le=1)]


class _Settings(BaseModel):
    """The YAML file beside a map's picture, as ROS's map server reads it."""

    model_config = ConfigDict(allow_inf_nan=False, extra="allow")

    image: str
    resolution: Annotated[Number, Field(gt=0, le=1000)]
    origin: tuple[Coordinate, Coordinate, Number]
    negate: bool
    occupied_thresh: Threshold
    free_thresh: Threshold
    mode: Annotated[Literal["trinary", "scale", "raw"], BeforeValidator(lambda each: str(each).lower())] = "trinary"


def read_ros_map(path: Path) -> Survey:
    """Read a map. Cells that are not known to be free are obstacles."""
    settings, survey = _settings(path), Survey(path)
    survey.note_each("Keys that are not used", settings.model_extra or ())
    occupied, free = (np.flipud(each) for each in _cells(path, settings))
    known = occupied | free
    if not free.any():
        raise BadInput(f"{path}: no cell of its image is free. Check negate and free_thresh.")
    # A mapper leaves a wide border of cells that it never saw.
    rows, columns = np.flatnonzero(known.any(axis=1)), np.flatnonzero(known.any(axis=0))
    window = np.s_[rows[0] : rows[-1] + 1, columns[0] : columns[-1] + 1]
    blocked, size = ~free[window], settings.resolution
    if blocked.size < free.size:
        survey.notes.append("The border of unknown cells is left out of the area.")
    if unknown := int((~known[window]).sum()):
        survey.notes.append(f"{unknown * size**2:,.2f} m² are neither free nor occupied, and are taken as obstacles.")
    survey.extent, merged = shapely.box(0, 0, *blocked.shape[::-1]), 1
    while _corners(blocked) > MOST_CORNERS:
        even = np.pad(blocked, [(0, each % 2) for each in blocked.shape])
        blocked, merged = even[::2, ::2] | even[1::2, ::2] | even[::2, 1::2] | even[1::2, 1::2], 2 * merged
    if merged > 1:
        survey.notes.append(
            f"Its outlines are too fine to plan with, so obstacles grow to cells of {merged * size:g} m."
        )
    outlines = shapely.transform(_outlines(blocked), lambda points: points * merged)
    survey.obstacles = [Prism(each, None) for each in polygons_of(outlines)]
    east, north, yaw = settings.origin

    def place(column: Any, row: Any) -> tuple[Any, Any]:
        x, y = (column + columns[0]) * size, (row + rows[0]) * size
        return east + x * math.cos(yaw) - y * math.sin(yaw), north + x * math.sin(yaw) + y * math.cos(yaw)

    return survey.mapped(place)


def _settings(path: Path) -> _Settings:
    # OpenCV begins a YAML file with a directive of its own.
    document = Document.parse(str(path), read_text(path, most_megabytes=1).removeprefix("%YAML:1.0"))
    if not isinstance(document.data, dict) or "site" in document.data:
        raise BadInput(f"{path}: not a ROS map, which has the keys image, resolution and origin. Give a map's YAML.")
    try:
        settings = _Settings.model_validate(document.data)
    except ValidationError as error:
        first = error.errors()[0]
        value = "missing" if first["type"] == "missing" else reprlib.repr(first["input"])
        raise BadInput(f"{document.where(first['loc'])}: {dotted(first['loc'])} is {value}. {first['msg']}.") from None
    if settings.free_thresh > settings.occupied_thresh:
        raise BadInput(f"{document.where(('free_thresh',))}: free_thresh is above occupied_thresh. Swap them.")
    return settings


def _cells(path: Path, settings: _Settings) -> tuple[Bools, Bools]:
    """Return which cells are occupied and which are free, top row first."""
    shade, alpha = _pixels(path.parent / settings.image.replace("\\", "/").replace("\0", ""))
    if settings.mode == "raw":
        percent = np.round(shade * 255)
        known, occupancy = percent <= 100, percent / 100
    else:
        known, occupancy = alpha, shade if settings.negate else 1 - shade
    return known & (occupancy > settings.occupied_thresh), known & (occupancy < settings.free_thresh)


def _pixels(path: Path) -> tuple[Any, Any]:
    """Return each pixel's brightness from 0 to 1, and whether it is opaque."""
    data = read_bytes(path, most_megabytes=MOST_MEGABYTES)
    too_large = BadInput(f"{path}: has more than the limit of {MOST_CELLS:,} cells. Crop it, or scale it down.")
    try:
        with warnings.catch_warnings(action="ignore"), Image.open(io.BytesIO(data), formats=IMAGE_FORMATS) as image:
            if image.width * image.height > MOST_CELLS:
                raise too_large
            if image.mode.startswith("I"):  # 16 bits
                return np.asarray(image, np.float32) / 65535, np.True_
            pixels = np.asarray(image.convert("RGBA"))
    except Image.DecompressionBombError:
        raise too_large from None
    except BadInput:
        raise
    except (OSError, ValueError, SyntaxError):
        raise BadInput(f"{path}: is cut short, or is no image. Save the map again as PGM or PNG.") from None
    return pixels[:, :, :3].sum(axis=2, dtype=np.uint16) / 765, pixels[:, :, 3] == 255


def _corners(cells: Bools) -> int:
    steps = np.diff(np.diff(np.pad(cells, 1).astype(np.int8), axis=0), axis=1)
    return int(np.abs(steps).sum())


def _outlines(cells: Bools) -> shapely.Geometry:
    """Return the union of the cells, with a unit for each."""
    firsts = np.flatnonzero(np.append(True, (cells[1:] != cells[:-1]).any(axis=1)))  # of each band of equal rows
    steps = np.diff(np.pad(cells[firsts], ((0, 0), (1, 1))).astype(np.int8), axis=1)
    (bands, starts), (_, ends) = np.nonzero(steps > 0), np.nonzero(steps < 0)
    boxes = shapely.box(starts, firsts[bands], ends, np.append(firsts[1:], len(cells))[bands])
    return shapely.simplify(shapely.union_all(boxes), 0)
