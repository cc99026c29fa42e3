"""Write docs/api.md from the docstrings of the public API: python docs/make_api.py"""

import inspect
from pathlib import Path
from typing import Any

import docstring_parser

import suite

PAGE = Path(__file__).with_name("api.md")
SECTIONS = {
    "Data": ("Dataset", "list_datasets", "fetch_dataset", "init_dataset", "check_dataset", "feature_table"),
    "Studies": ("run", "benchmark", "submit", "SearchClassifier", "reproduce", "ablate", "electrodes"),
    "Results": ("leaderboard", "predictions", "best_trials", "compare", "audit", "explore", "report", "report_figures"),
    "Optuna": ("optuna_study",),
    "New recordings": ("predict",),
    "Components": ("components", "register", "load_plugins", "Signal", "Range", "Choice"),
    "Errors": ("UserError",),
}


def documented() -> dict[str, Any]:
    """Return each public function and class by its name, and each method whose docstring has sections."""
    found = {}
    for name in suite.__all__:
        found[name] = public = getattr(suite, name)
        for member in vars(public) if inspect.isclass(public) else ():
            if not member.startswith("_") and "\n-------" in (inspect.getdoc(method := getattr(public, member)) or ""):
                found[f"{name}.{member}"] = method
    return found


def parsed(public: Any) -> docstring_parser.Docstring:
    """Return the sections of a numpydoc docstring."""
    return docstring_parser.parse(inspect.getdoc(public) or "", docstring_parser.Style.NUMPYDOC)


def _call(name: str, public: Any) -> str:
    signature = inspect.signature(public)
    bare = [own.replace(annotation=own.empty) for own in signature.parameters.values() if own.name != "self"]
    return f"{name}{inspect.Signature(bare)}"


def _entry(name: str, public: Any) -> list[str]:
    doc = parsed(public)
    blocks = [f"{'####' if '.' in name else '###'} {name}"]
    if public is not suite.Dataset:  # Its constructor is not public.
        blocks.append(f"```text\n{_call(name, public)}\n```")
    blocks += filter(None, (doc.short_description, doc.long_description))
    items = [
        f"- {'Attribute ' * (own.args[0] == 'attribute')}`{own.arg_name}`"
        + (f" ({own.type_name}{', optional' * bool(own.is_optional)})" if own.type_name else "")
        + f": {' '.join((own.description or '').split())}"
        for own in doc.params
    ]
    items += [f"- Returns `{own.type_name}`: {' '.join((own.description or '').split())}" for own in doc.many_returns]
    blocks += ["\n".join(items)] if items else []
    if example := (inspect.getdoc(public) or "").partition("Examples\n--------\n")[2]:
        blocks.append(f"```pycon\n{example}\n```")
    return blocks


def page() -> str:
    """Return the whole page as Markdown."""
    everything = documented()
    contents = [
        f"| {title} | {', '.join(f'[{n}](#{n.lower()})' for n in names)} |" for title, names in SECTIONS.items()
    ]
    blocks = [
        "# Python API",
        "Everything here is a name of `suite`. A wrong argument raises `UserError`. The [tutorial](tutorial.md) shows "
        "them at work.\n`python docs/make_api.py` makes this page from the docstrings.",
        "\n".join(["| Topic | Names |", "|---|---|", *contents]),
    ]
    for title, names in SECTIONS.items():
        blocks.append(f"## {title}")
        for name in (own for top in names for own in everything if own.partition(".")[0] == top):
            blocks += _entry(name, everything[name])
    return "\n\n".join(blocks) + "\n"


if __name__ == "__main__":
    PAGE.write_text(page())
