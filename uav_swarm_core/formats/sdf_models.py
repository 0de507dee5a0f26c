"""The models of an SDF world, with includes loaded and poses resolved by SDFormat's frame rules."""

import math
import os
from collections.abc import Iterator
from pathlib import Path
from urllib.parse import unquote
from xml.etree.ElementTree import Element

import numpy as np
from scipy.spatial.transform import Rotation

from uav_swarm_core.arrays import Floats
from uav_swarm_core.errors import BadInput
from uav_swarm_core.formats.markup import read_xml

MOST_PARTS = 200_000  # models, links and collisions, with includes expanded
DEEPEST = 30  # models within models, and frames placed by frames
RESOURCE_PATHS = ("GZ_SIM_RESOURCE_PATH", "IGN_GAZEBO_RESOURCE_PATH", "GAZEBO_MODEL_PATH", "SDF_PATH")


def numbers(text: str | None, counts: range | int, where: str) -> list[float]:
    counts = range(counts, counts + 1) if isinstance(counts, int) else counts
    try:
        values = [float(word) for word in (text or "").split()]
    except ValueError:
        values = [math.nan]
    if len(values) not in counts or not all(abs(value) < 1e9 for value in values):
        many = "a number" if counts == range(1, 2) else f"{counts[0]} numbers between spaces"
        raise BadInput(f"{where} is {(text or '').strip()[:60]!r}. Write {many}, with a point for decimals.")
    return values


def is_true(text: str | None) -> bool:
    return (text or "").strip().lower() in ("true", "1")


def transform_of(pose: Element | None, where: str) -> Floats:
    """Return a <pose> as a 4 × 4 matrix."""
    matrix = np.eye(4)
    if pose is None or not (pose.text or "").strip():
        return matrix
    is_quaternion = pose.get("rotation_format", "").strip() == "quat_xyzw"
    values = numbers(pose.text, 6 + is_quaternion, f"{where}: <pose>")
    matrix[:3, 3], turn = values[:3], values[3:]
    if math.hypot(*turn) > 1e-12:
        in_degrees = is_true(pose.get("degrees"))
        rotation = Rotation.from_quat(turn) if is_quaternion else Rotation.from_euler("xyz", turn, in_degrees)
        matrix[:3, :3] = rotation.as_matrix()
    return matrix


class Model:
    """A world or a model: a scope of named frames. Every use of one included file shares one of these."""

    def __init__(self, path: Path, element: Element, library: "Library", depth: int = 0) -> None:
        if depth > DEEPEST:
            raise BadInput(f"{path}: models nest deeper than {DEEPEST} levels. Check that none includes itself.")
        self.path, self.element = path, element
        # Each is the <model> or <include> that places it, its name, and its content unless that was not found.
        self.children: list[tuple[Element, str, Model | None]] = []
        for child in element:
            if child.tag == "model":
                self.children.append((child, child.get("name", "model"), Model(path, child, library, depth + 1)))
            elif child.tag == "include":
                uri = child.findtext("uri", "").strip()
                model = library.load(uri, path, depth + 1)
                default = model.element.get("name", "model") if model else uri.rstrip("/").rpartition("/")[2]
                self.children.append((child, child.findtext("name", "").strip() or default, model))
        own = 1 + len(element.findall("link")) + len(element.findall("link/collision"))
        self.size: int = own + sum(model.size if model else 1 for *_, model in self.children)
        if self.size > MOST_PARTS:
            raise BadInput(f"{path}: has more than the limit of {MOST_PARTS:,} models, links and shapes. Split it.")
        self._named = {each.get("name"): each for each in element if each.tag in ("link", "frame", "joint")}
        self._named |= {name: child for child, name, _ in self.children}
        self._models = {child: model for child, _, model in self.children}
        self._placed: dict[Element, Floats] = {}

    def place(self, element: Element, depth: int = 0, default: str = "") -> Floats:
        """Return the pose of a part of this model in this model's frame."""
        if element not in self._placed:
            where = f"{self.path}: <{element.tag}> {element.get('name') or element.findtext('name', '')}".strip()
            if depth > DEEPEST:
                raise BadInput(f"{where}: its pose depends on itself, or on over {DEEPEST} frames. Check relative_to.")
            pose, model = element.find("pose"), self._models.get(element)
            if pose is None and model:  # an include without a pose keeps the model's own
                pose = model.element.find("pose")
            default = default or element.get("attached_to") or element.findtext("child", "").strip()
            parent = (pose.get("relative_to") or pose.get("frame") if pose is not None else None) or default
            if (matrix := self._frame(parent.strip(), depth + 1)) is None:
                raise BadInput(f"{where}: is placed relative to {parent!r}, which is no known frame. Name one.")
            matrix = matrix @ transform_of(pose, where)
            if model and (anchor := element.findtext("placement_frame") or model.element.get("placement_frame")):
                if (inner := model._frame(anchor.strip(), depth + 1)) is None:
                    raise BadInput(f"{where}: its placement_frame, {anchor!r}, is no frame of it. Name one.")
                matrix = matrix @ np.linalg.inv(inner)
            self._placed[element] = matrix
        return self._placed[element]

    def place_in(self, link: Element, part: Element) -> Floats:
        """Return the pose of a link's collision or visual in this model's frame."""
        pose = part.find("pose")
        if pose is not None and pose.get("relative_to"):
            return self.place(part)
        return self.place(link) @ transform_of(pose, f"{self.path}: <link> {link.get('name')}")

    def _frame(self, name: str, depth: int) -> Floats | None:
        if name in ("", "world", "__model__"):
            return np.eye(4)
        if name in self._named:
            return self.place(self._named[name], depth)
        outer, _, inner = name.partition("::")
        for child, label, model in self.children:
            if label == outer and model is None:  # its frames are unknown, so its origin stands for them
                return self.place(child, depth)
            wanted = inner if label == outer else name if is_true(child.get("merge")) else None
            if model and wanted and (found := model._frame(wanted, depth + 1)) is not None:
                return self.place(child, depth) @ found
        return None


class Library:
    """Finds included models on this machine. It never downloads one."""

    def __init__(self, world: Path) -> None:
        folder = world.resolve().parent
        listed = [Path(each) for name in RESOURCE_PATHS for each in os.environ.get(name, "").split(os.pathsep) if each]
        self._folders = [*listed, folder, folder / "models", folder.parent / "models", folder.parent]
        self._loaded: dict[Path, Model] = {}

    def load(self, uri: str, including: Path, depth: int) -> Model | None:
        if (path := next(self._files(uri, including), None)) is None:
            return None
        if path not in self._loaded:
            root = read_xml(path, "SDF")
            if root.tag != "sdf":
                return None
            model = root.find("model")
            self._loaded[path] = Model(path, root if model is None else model, self, depth)
        return self._loaded[path]

    def _files(self, uri: str, including: Path) -> Iterator[Path]:
        scheme, _, name = uri.rpartition("://")
        if scheme not in ("", "file", "model", "package") or not name:
            return
        for folder in (including.parent, *self._folders):
            path = folder / unquote(name).replace("\\", "/")
            if os.path.isfile(config := path / "model.config"):  # noqa: PTH113 (Path.is_file raises on a long name)
                files = read_xml(config, "a model's XML").findall("sdf")
                newest = max(
                    files, key=lambda each: [(len(n), n) for n in each.get("version", "").split(".")], default=None
                )
                path /= "model.sdf" if newest is None else (newest.text or "").strip()
            yield from (each.resolve() for each in (path, path / "model.sdf") if os.path.isfile(each))  # noqa: PTH113
