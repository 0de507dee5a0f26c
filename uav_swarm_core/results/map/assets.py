"""The script and the style sheet of the map, each as one text, to be served or to be put into a page.

Leaflet comes from the installed NiceGUI package, so that no page needs a network.
"""

import re
from functools import cache
from importlib.resources import files
from importlib.util import find_spec
from pathlib import Path

from uav_swarm_core.errors import BadInput

SCRIPTS = ("geodesy.js", "pen.js", "relief.js", "ground.js", "fleet.js", "key.js", "controls.js", "swarm_map.js")
STYLES = ("look.css", "map.css")
_EXPORT = re.compile(r"export\s*\{\s*([\w$]+) as leaflet\b[^}]*\};?\s*(//# sourceMappingURL=\S+\s*)?\Z")
_REMEDY = "Run: pip install 'nicegui>=3,<5'"


def leaflet_folder() -> Path:
    """Return the folder of NiceGUI's Leaflet. NiceGUI itself is not imported, which would take a second."""
    spec = find_spec("nicegui")
    if not spec or not spec.origin:
        raise BadInput(f"The map needs Leaflet from the package nicegui, which is not installed. {_REMEDY}")
    folder = Path(spec.origin).parent / "elements" / "leaflet" / "dist"
    if not (folder / "index.js").is_file():
        raise BadInput(f"{folder}: this version of nicegui has no Leaflet there. {_REMEDY}")
    return folder


@cache
def map_script() -> str:
    """Return a classic script that defines Leaflet's `L`, with its licence banner, and `SwarmMap`.

    NiceGUI ships Leaflet as a module, which a page that is opened from a file could not import.
    """
    path = leaflet_folder() / "index.js"
    leaflet, exports = _EXPORT.subn(r"window.L = \1;", path.read_text(encoding="utf-8"))
    if not exports:
        raise BadInput(f"{path}: this version of nicegui packs Leaflet in an unknown way. {_REMEDY}")
    return "".join(f'(() => {{\n"use strict";\n{each}\n}})();\n' for each in (leaflet, _own(SCRIPTS)))


@cache
def map_style() -> str:
    """Return Leaflet's style sheet, then the look of every page, then the map's own."""
    return (leaflet_folder() / "leaflet" / "leaflet.css").read_text(encoding="utf-8") + _own(STYLES)


def _own(names: tuple[str, ...]) -> str:
    return "\n".join((files(__package__) / each).read_text(encoding="utf-8") for each in names)
