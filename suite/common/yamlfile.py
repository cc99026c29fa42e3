"""Reading users' YAML as plain data: limited in size, with no tags, no repeated keys and no YAML 1.1 surprises."""

import itertools
import re
from collections.abc import Collection, Iterable, Iterator
from contextlib import suppress
from functools import lru_cache, partial
from pathlib import Path
from typing import Any, TypeVar

import yaml
from pydantic import BaseModel, ValidationError

from suite.common.errors import UserError, suggest
from suite.common.text import read_text

MAX_BYTES = 2**20
MAX_DEPTH = 40
MAX_VALUES = 100_000

Model = TypeVar("Model", bound=BaseModel)
_WORDS = {"true": True, "yes": True, "false": False, "no": False, "null": None, "~": None, "": None}
_INTEGER = re.compile(r"[-+]?\d{1,30}")
_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?")


def _typed(text: str) -> Any:
    """Convert an unquoted value to a number, a boolean or None if it spells one, and otherwise keep the text."""
    if _INTEGER.fullmatch(text):
        return int(text)
    return float(text) if _NUMBER.fullmatch(text) else _WORDS.get(text.lower(), text)


def _refusal(path: Path, where: yaml.Node | yaml.Event, problem: str) -> UserError:
    """Return an error that names the file and the line of a problem."""
    return UserError(f"{path}, line {where.start_mark.line + 1 if where.start_mark else 1}: {problem}")


def _screen(path: Path, events: Iterable[yaml.Event]) -> None:
    """Refuse tags, and a document that is written too deep or too long, before any of it is built."""
    next_is_key: list[Iterator[bool]] = [itertools.repeat(False)]  # for the file and each collection that is open
    values = 0
    for event in events:
        if isinstance(event, yaml.NodeEvent):
            values += not next(next_is_key[-1])
            if len(next_is_key) - 1 > MAX_DEPTH:
                raise _refusal(path, event, f"it is nested more than {MAX_DEPTH} levels deep. Flatten it.")
        if isinstance(event, yaml.CollectionStartEvent):
            next_is_key.append(itertools.cycle([isinstance(event, yaml.MappingStartEvent), False]))
        elif isinstance(event, yaml.CollectionEndEvent):
            next_is_key.pop()
        if values - 1 > MAX_VALUES:  # the outermost mapping does not count as a value
            cure = "Check that it is the right file, or shorten it."
            raise _refusal(path, event, f"it holds more than {MAX_VALUES:,} values. {cure}")
        if tag := getattr(event, "tag", None):
            raise _refusal(path, event, f"the tag {tag} is not allowed. Write plain values.")


@lru_cache(maxsize=64)
def _tree(path: Path, text: str) -> yaml.Node | None:
    """Parse a file's text. That is slow, and a command reads the same cards and spaces many times."""
    try:
        # The C parser refuses a huge file much sooner. The two differ on what is valid, so the Python parser decides.
        with suppress(yaml.YAMLError, UnicodeError):
            _screen(path, yaml.parse(text, getattr(yaml, "CBaseLoader", yaml.BaseLoader)))
        _screen(path, yaml.parse(text, yaml.BaseLoader))
        return yaml.compose(text, yaml.BaseLoader)
    except yaml.YAMLError as error:
        mark = getattr(error, "problem_mark", None)
        raise UserError(
            f"{path}{f', line {mark.line + 1}' if mark else ''}: not valid YAML "
            f"({getattr(error, 'problem', error)}). Check its brackets, and indent with spaces."
        ) from None


def read_yaml(path: Path, typed: bool = True) -> dict[str, Any]:
    """Return the mapping in a YAML file.

    If `typed` is false, values other than null stay text, so that an id such as 007 keeps its zeros.
    """
    text = read_text(path, MAX_BYTES)
    counter = itertools.count()
    refuse = partial(_refusal, path)

    def to_plain_data(node: yaml.Node, depth: int) -> Any:
        if depth > MAX_DEPTH or next(counter) > MAX_VALUES:
            raise refuse(node, f"its aliases expand past {MAX_DEPTH} levels or {MAX_VALUES:,} values. Use fewer.")
        if isinstance(node, yaml.ScalarNode):
            if node.style:
                return node.value
            return _typed(node.value) if typed or node.value in ("", "~", "null") else node.value
        if isinstance(node, yaml.SequenceNode):
            return [to_plain_data(item, depth + 1) for item in node.value]
        mapping: dict[str, Any] = {}
        for key, value in node.value:
            if not isinstance(key, yaml.ScalarNode):
                raise refuse(key, "a key must be a plain name.")
            if key.value in mapping:
                raise refuse(key, f"'{key.value}' is given twice. Keep one.")
            mapping[key.value] = to_plain_data(value, depth + 1)
        merged = mapping.pop("<<") if isinstance(mapping.get("<<"), dict) else {}
        return merged | mapping

    root = _tree(path, text)
    content = {} if root is None else to_plain_data(root, 0)
    if not isinstance(content, dict):
        raise UserError(f"{path} must hold lines of the form 'key: value'.")
    return content


def check_keys(given: dict[str, Any], valid: Collection[str], where: str) -> None:
    """Raise a UserError, which begins with `where`, if a mapping has a key that is not among the valid ones."""
    for key in given:
        if key not in valid:
            raise UserError(f"{where}: '{key}' is not a key here. {suggest(key, valid)}")


def validated(model: type[Model], raw: dict[str, Any], source: str, newest: int, others: Collection[str] = ()) -> Model:
    """Check the keys and values of a file, and return them as an instance of `model`.

    `source` names the file in messages, and `newest` is the latest format that this version reads. The keys in `others`
    are allowed but left out of the model, because the caller handles them.
    """
    if str(raw.get("format")).isdigit() and int(raw["format"]) > newest:
        raise UserError(f"{source} has format {raw['format']}, and this version reads {newest}. Upgrade eeg-suite.")
    check_keys(raw, [*model.model_fields, *others], source)
    try:
        return model.model_validate({key: value for key, value in raw.items() if key not in others})
    except ValidationError as error:
        problem = error.errors()[0]
        reason = problem["msg"].removeprefix("Value error, ")
        raise UserError(f"{source}: {'.'.join(map(str, problem['loc']))}: {reason}.") from None


def to_yaml(content: dict[str, Any], flow: bool | None = None) -> str:
    """Return a mapping as YAML, in its own order and without aliases. `flow` is PyYAML's `default_flow_style`."""

    class Unaliased(yaml.SafeDumper):
        def ignore_aliases(self, data: Any) -> bool:
            return True

    return yaml.dump(content, Dumper=Unaliased, sort_keys=False, default_flow_style=flow, allow_unicode=True)
