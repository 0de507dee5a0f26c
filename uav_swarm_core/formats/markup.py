"""XML and JSON from users' files, within limits, and with errors that name the line."""

import json
import re
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element, TreeBuilder
from xml.sax import SAXParseException
from xml.sax.handler import ContentHandler

from defusedxml import DefusedXmlException, sax

from uav_swarm_core.errors import BadInput
from uav_swarm_core.formats.survey import MOST_MEGABYTES
from uav_swarm_core.text import read_text

DEEPEST = 100
MOST_ELEMENTS = 5_000_000
_DECLARATION = re.compile(r"<\?xml\s[^>]{0,200}\?>")


class _Tree(ContentHandler):
    """Builds the tree of an XML file, and refuses one that is nested too deep."""

    def __init__(self, path: Path) -> None:
        super().__init__()
        self.builder, self._path, self._depth = TreeBuilder(), path, 0

    def startElement(self, name: str, attrs: Any) -> None:  # noqa: N802
        self._depth += 1
        if self._depth > DEEPEST:
            raise BadInput(f"{self._path}: nested deeper than the limit of {DEEPEST} levels. Flatten it.")
        self.builder.start(name, dict(attrs.items()))

    def endElement(self, name: str) -> None:  # noqa: N802
        self._depth -= 1
        self.builder.end(name)

    def characters(self, content: str) -> None:
        self.builder.data(content)


def read_xml(path: Path, kind: str, text: str | None = None) -> Element:
    """Return the root. Prefixes stay part of a tag, because Gazebo's files use some that they never declare."""
    text = read_text(path, most_megabytes=MOST_MEGABYTES) if text is None else text
    if text.count("<") - text.count("</") > MOST_ELEMENTS:
        raise BadInput(f"{path}: has more than the limit of {MOST_ELEMENTS:,} elements. Use a smaller extract.")
    parser, tree = sax.make_parser(), _Tree(path)
    parser.setContentHandler(tree)
    try:
        # The text is decoded already, and editors put blank lines and comments before the declaration.
        parser.feed(_DECLARATION.sub("", text, count=1) or " ")
        parser.close()
    except DefusedXmlException:
        raise BadInput(f"{path}: declares XML entities or an outside DTD. Remove its <!DOCTYPE>.") from None
    except SAXParseException as error:
        raise BadInput(
            f"{path}:{error.getLineNumber()}: not {kind} ({error.getMessage()}). Mend that line, or export it again."
        ) from None
    return tree.builder.close()


def read_json(path: Path) -> Any:
    def once_each(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        found: dict[str, Any] = {}
        for key, value in pairs:
            if found.setdefault(key, value) is not value and found[key] != value:
                raise BadInput(f"{path}: one object has two values for {key!r}. Keep one.")
        return found

    text = read_text(path, most_megabytes=MOST_MEGABYTES)
    try:
        data = json.loads(text, object_pairs_hook=once_each, parse_int=float, strict=False)
    except json.JSONDecodeError as error:
        # In East Asian code pages, half of a character may look like a backslash.
        remedy = (
            "Save the file as UTF-8, and double each backslash"
            if "escape" in error.msg
            else "JSON has straight double quotes, no comments, and no comma before a closing bracket"
        )
        raise BadInput(f"{path}:{error.lineno}: broken JSON at column {error.colno}: {error.msg}. {remedy}.") from None
    except RecursionError:
        data = None
    else:
        level = [data]
        for _ in range(DEEPEST):
            parts = (
                each.values() if isinstance(each, dict) else each for each in level if isinstance(each, dict | list)
            )
            if not (level := [part for each in parts for part in each if isinstance(part, dict | list)]):
                return data
    raise BadInput(f"{path}: nested deeper than the limit of {DEEPEST} levels. Flatten it.")
