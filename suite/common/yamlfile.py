"""Users' YAML as plain data: bounded, with no tags, no repeated keys and no YAML 1.1 surprises."""

import itertools
import re
from collections.abc import Collection, Iterable, Iterator
from contextlib import suppress
from functools import partial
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
    if _INTEGER.fullmatch(text):
        return int(text)
    return float(text) if _NUMBER.fullmatch(text) else _WORDS.get(text.lower(), text)


def _refusal(path: Path, where: yaml.Node | yaml.Event, problem: str) -> UserError:
    return UserError(f"{path}, line {where.start_mark.line + 1 if where.start_mark else 1}: {problem}")


def _screen(path: Path, events: Iterable[yaml.Event]) -> None:
    """Refuse tags, and what is too deep or too long as it is written, before anything is built."""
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
        if values - 1 > MAX_VALUES:  # the outermost mapping is no value
            cure = "Check that it is the right file, or shorten it."
            raise _refusal(path, event, f"it holds more than {MAX_VALUES:,} values. {cure}")
        if tag := getattr(event, "tag", None):
            raise _refusal(path, event, f"the tag {tag} is not allowed. Write plain values.")


def read_yaml(path: Path, typed: bool = True) -> dict[str, Any]:
    """The mapping in `path`. Without `typed`, values stay text, so that an id like 007 keeps its zeros."""
    text = read_text(path, MAX_BYTES)
    counter, refuse = itertools.count(), partial(_refusal, path)

    def plain(node: yaml.Node, depth: int) -> Any:
        if depth > MAX_DEPTH or next(counter) > MAX_VALUES:
            raise refuse(node, f"its aliases expand past {MAX_DEPTH} levels or {MAX_VALUES:,} values. Use fewer.")
        if isinstance(node, yaml.ScalarNode):
            if node.style:
                return node.value
            return _typed(node.value) if typed or node.value in ("", "~", "null") else node.value
        if isinstance(node, yaml.SequenceNode):
            return [plain(item, depth + 1) for item in node.value]
        mapping: dict[str, Any] = {}
        for key, value in node.value:
            if not isinstance(key, yaml.ScalarNode):
                raise refuse(key, "a key must be a plain name.")
            if key.value in mapping:
                raise refuse(key, f"'{key.value}' is given twice. Keep one.")
            mapping[key.value] = plain(value, depth + 1)
        merged = mapping.pop("<<") if isinstance(mapping.get("<<"), dict) else {}
        return merged | mapping

    try:
        # The parser in C refuses a huge file much sooner. It differs on what is valid, so the one in Python decides.
        with suppress(yaml.YAMLError, UnicodeError):
            _screen(path, yaml.parse(text, getattr(yaml, "CBaseLoader", yaml.BaseLoader)))
        _screen(path, yaml.parse(text, yaml.BaseLoader))
        root = yaml.compose(text, yaml.BaseLoader)
    except yaml.YAMLError as error:
        mark = getattr(error, "problem_mark", None)
        raise UserError(
            f"{path}{f', line {mark.line + 1}' if mark else ''}: not valid YAML "
            f"({getattr(error, 'problem', error)}). Check its brackets, and indent with spaces."
        ) from None
    content = {} if root is None else plain(root, 0)
    if not isinstance(content, dict):
        raise UserError(f"{path} must hold lines of the form 'key: value'.")
    return content


def check_keys(given: dict[str, Any], valid: Collection[str], where: str) -> None:
    for key in given:
        if key not in valid:
            raise UserError(f"{where}: '{key}' is not a key here. {suggest(key, valid)}")


def validated(model: type[Model], raw: dict[str, Any], source: str, newest: int, others: Collection[str] = ()) -> Model:
    """A file's keys as a model. `newest` is the latest format that we read, and `others` are the caller's keys."""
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
    class Unaliased(yaml.SafeDumper):
        def ignore_aliases(self, data: Any) -> bool:
            return True

    return yaml.dump(content, Dumper=Unaliased, sort_keys=False, default_flow_style=flow, allow_unicode=True)
