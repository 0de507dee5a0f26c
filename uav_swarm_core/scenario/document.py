"""A YAML file as plain data that remembers which line each key came from."""

import re
from dataclasses import dataclass, field
from typing import Any

import yaml

from uav_swarm_core.errors import BadInput

Key = tuple[str | int, ...]

MOST_VALUES = 2_000_000  # with aliases expanded
DEEPEST = 20
_NUMBER = re.compile(r"[-+]?(\d+(\.\d*)?|\.\d+)([eE][-+]?\d+)?")
_WORDS = {"": None, "~": None, "null": None, "true": True, "false": False}
_WORDS_AS_NUMBERS = {".nan": "nan", ".inf": "inf", "+.inf": "inf", "-.inf": "-inf"}


def dotted(key: Key) -> str:
    """Spell a key as users do: site.obstacles[2].height."""
    return "".join(f"[{part}]" if isinstance(part, int) else f".{part}" for part in key).lstrip(".")


@dataclass
class Document:
    """The data of one file, with any `--set` options applied."""

    name: str
    data: Any = None
    lines: dict[Key, int] = field(default_factory=dict)
    options: dict[Key, str] = field(default_factory=dict)

    @classmethod
    def parse(cls, name: str, text: str) -> "Document":
        document = cls(name)
        try:
            root = yaml.compose(text.replace("\N{NO-BREAK SPACE}", " "), yaml.SafeLoader)
        except yaml.MarkedYAMLError as error:
            marks = [mark.line + 1 for mark in (error.context_mark, error.problem_mark) if mark] or [1]
            context = f" ({error.context}, line {marks[0]})" if error.context else ""
            raise BadInput(
                f"{name}:{marks[-1]}: broken YAML: {error.problem}{context}. "
                "Check the brackets, and indent with spaces."
            ) from None
        except (yaml.YAMLError, RecursionError) as error:
            reason = getattr(error, "reason", "nested too deeply")
            raise BadInput(f"{name}: broken YAML: {reason}. Save it as plain text.") from None
        if root is not None:
            if _size(root, {}, 0) > MOST_VALUES:
                raise BadInput(f"{name}: over {MOST_VALUES:,} values or {DEEPEST} levels. Check its aliases.")
            document.data = document._build(root, ())
        return document

    def where(self, key: Key) -> str:
        """Name the option or the line that a key, or the nearest section round it, came from."""
        for option_key, option in self.options.items():
            if key[: len(option_key)] == option_key or (option_key[: len(key)] == key and key not in self.lines):
                return f"{self.name}: --set {option}"
        while key and key not in self.lines:
            key = key[:-1]
        return f"{self.name}:{self.lines.get(key, 1)}"

    def apply(self, option: str) -> None:
        """Apply one `dotted.key=value`."""
        name, equals, text = option.partition("=")
        key = tuple(int(part) if part.isdecimal() else part for part in re.findall(r"[^.\[\]\s]+", name))
        if not equals or not key:
            raise BadInput(f"--set {option}: write it as dotted.key=value, such as fleet.count=6.")
        value = Document.parse(f"--set {option}", text).data
        section = self.data
        for depth, part in enumerate(key, 1):
            in_list = isinstance(section, list) and isinstance(part, int) and part < len(section)
            if not in_list and not isinstance(section, dict):
                raise BadInput(f"--set {option}: {dotted(key[: depth - 1])} has no part {part}. Set it whole.")
            if depth == len(key):
                section[part] = value
            elif not in_list and section.get(part) is None:
                section[part] = {}
            section = section[part]
        self.options[key] = option

    def _build(self, node: yaml.Node, key: Key) -> Any:
        self.lines.setdefault(key, node.start_mark.line + 1)
        if isinstance(node, yaml.SequenceNode):
            return [self._build(item, (*key, index)) for index, item in enumerate(node.value)]
        if isinstance(node, yaml.ScalarNode):
            return node.value if node.style else _plain(node.value)
        merged, own = {}, {}
        for label, value in node.value:
            line = label.start_mark.line + 1
            if not isinstance(label, yaml.ScalarNode):
                raise BadInput(f"{self.name}:{line}: a key is a list or a section. Write a name before the colon.")
            name = label.value
            if name in own:
                raise BadInput(
                    f"{self.name}:{line}: {dotted((*key, name))} is given twice, "
                    f"first on line {self.lines[(*key, name)]}. Keep one."
                )
            self.lines[(*key, name)] = line
            built = self._build(value, (*key, name))
            if name == "<<" and isinstance(built, dict):
                merged = built
            else:
                own[name] = built
        return merged | own


def _plain(text: str) -> Any:
    """Read an unquoted value as YAML 1.2 does: 1e3 is a number, 010 is ten, and 1:30 is text."""
    if _NUMBER.fullmatch(text):
        return int(text) if text.lstrip("+-").isdecimal() and len(text) < 30 else float(text)
    if text.lower() in _WORDS_AS_NUMBERS:
        return float(_WORDS_AS_NUMBERS[text.lower()])
    return _WORDS.get(text.lower(), text)


def _size(node: yaml.Node, known: dict[int, int], depth: int) -> int:
    """Count the values below a node without expanding its aliases."""
    if depth > DEEPEST:
        return MOST_VALUES + 1
    if isinstance(node, yaml.ScalarNode):
        return 1
    if id(node) not in known:
        known[id(node)] = MOST_VALUES + 1  # the size of a node that contains itself
        children = node.value if isinstance(node, yaml.SequenceNode) else [value for _, value in node.value]
        known[id(node)] = 1 + sum(_size(child, known, depth + 1) for child in children)
    return known[id(node)]
