"""The names of tags, artifacts and kinds of entries stand in one module, and only `tracking` uses the first two."""

import ast
import re

from suite.tracking.names import Artifact, EntryKind, Tag
from tests.helpers import ROOT

SOURCE = ROOT / "suite"
TAGS = [value for name, value in vars(Tag).items() if name.isupper()]
FILES = {value for name, value in vars(Artifact).items() if name.isupper() and "." in value}
PREFIXES = {kind.entry("") for kind in EntryKind}
MAY_SPELL = {
    "tracking/names.py",
    "datasets/manifest.py",  # A run keeps the manifest under the name that it has in a user's folder.
    "pipeline/older.py",  # It names an old module, which is spelled like a tag.
}


def names_in(code):
    """The stored names that some code spells out, and those of `Tag` and `Artifact` if it imports them."""
    nodes = list(ast.walk(ast.parse(code)))
    texts = {node.value for node in nodes if isinstance(node, ast.Constant) and isinstance(node.value, str)}
    tags = {tag for tag in TAGS for text in texts if tag in text and re.search(rf"{tag}(?![\w.(])", text)}
    imported = {node.name for node in nodes if isinstance(node, ast.alias)}
    return tags | (texts & (FILES | PREFIXES)), imported & {"Tag", "Artifact"}


def test_the_scan_finds_each_way_to_name_something():
    code = """
from suite.tracking.names import Tag
runs(f"tags.`suite.kind` = '{kind}'"), read("folds.json"), entry.startswith("winner:")
"""
    assert names_in(code) == ({"suite.kind", "folds.json", "winner:"}, {"Tag"})


def test_no_other_module_names_what_the_store_holds():
    found = {}
    for path in SOURCE.rglob("*.py"):
        module = path.relative_to(SOURCE).as_posix()
        spelled, imported = names_in(path.read_text("utf-8"))
        if spelled and module not in MAY_SPELL:
            found[module] = spelled
        if imported and not module.startswith("tracking/"):
            found[module] = imported
    assert not found
