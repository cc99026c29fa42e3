"""One step of a pipeline in a journal's words, from the `title`, `prose` and `sources` of its component."""

import inspect
import logging
import string
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import product
from typing import Any

from suite.common.errors import describe
from suite.common.files import digest
from suite.common.prose import Context, Searched, in_bands, in_words, sentence, series
from suite.common.references import Reference
from suite.registry import Choice, Component, Range, Words

log = logging.getLogger("suite")
# How a sentence opens for a component that has no prose.
_OPENINGS = {
    "preprocessor": "Recordings were processed by",
    "feature": "The features included",
    "channel_selector": "Channels were selected by",
    "pooling": "Epochs were pooled by",
    "scaler": "Features were transformed by",
    "selector": "Features were selected by",
    "classifier": "The model was",
}


@dataclass(frozen=True)
class Description:
    """A step's name in a few words, the sentences that say what it does, and the works that the first one cites."""

    title: str
    sentences: tuple[str, ...]
    sources: tuple[Reference, ...] = ()

    @classmethod
    def from_data(cls, data: Mapping[str, Any]) -> "Description":
        """Rebuild a description from what `dataclasses.asdict` made of it."""
        return cls(data["title"], tuple(data["sentences"]), tuple(Reference(**source) for source in data["sources"]))


class _Template(string.Formatter):
    def format_field(self, value: Any, format_spec: str) -> str:
        return format(value, format_spec) if format_spec else in_words(value)


def _filled(words: Words, params: Mapping[str, Any], context: Context) -> str:
    """Fill in a template, or call a function with whichever of the parameters and `context` it names."""
    if isinstance(words, str):
        return _Template().vformat(words, (), params)
    arguments = inspect.signature(words).parameters
    known = {"context": context} if "context" in arguments else {}
    takes_all = any(argument.kind is argument.VAR_KEYWORD for argument in arguments.values())
    return words(**known | {name: value for name, value in params.items() if takes_all or name in arguments})


def _is_numeric(choice: Choice) -> bool:
    return all(type(option) in (int, float) and option for option in choice.options)


def alternatives(params: Mapping[str, Any]) -> Iterator[dict[str, Any]]:
    """Yield the sets of parameters that each need a description of their own.

    A range, or a choice among numbers, fits in one sentence. Any other choice may change the sentence, as 0 may.
    """
    options: list[list[Any]] = []
    for value in params.values():
        if isinstance(value, Range):
            options.append([Searched((value.low, value.high), is_range=True, log=value.log)])
        elif isinstance(value, Choice):
            options.append([Searched(tuple(value.options))] if _is_numeric(value) else value.options)
        else:
            options.append([value])
    return (dict(zip(params, values, strict=True)) for values in product(*options))


def description_key(kind: str, name: str, params: Mapping[str, Any]) -> str:
    """Return the key under which a run stores the description of a plug-in's step."""
    return digest(kind, name, {key: in_words(value) for key, value in sorted(params.items())})


def plain_description(kind: str, name: str, params: Mapping[str, Any], summary: str = "") -> Description:
    """Describe a step by its name, its parameters and its component's summary, for lack of prose."""
    title = name.replace("_", " ")
    given = [f"{key.replace('_', ' ')} = {in_words(value)}" for key, value in params.items() if value is not None]
    words = f"{_OPENINGS[kind]} {title}" + (f", with {series(given)}" if given else "")
    return Description(title, (sentence(f"{words}: {summary.replace('`', '')}" if summary else words),))


def description_of(component: Component, params: Mapping[str, Any], context: Context) -> Description:
    """Describe a component with these parameters. A plug-in whose prose fails is described by its summary."""
    params = component.all_defaults | dict(params)
    # A feature that knows nothing of bands is computed on a filtered copy for each of them.
    is_filtered = component.kind == "feature" and "bands" not in inspect.signature(component.make).parameters
    bands = params.pop("bands") if is_filtered else None
    plain = plain_description(component.kind, component.name, params, component.description)
    title, sentences = plain.title, list(plain.sentences)
    try:
        values = {"bands": bands} | params if is_filtered else params
        title = " ".join(_filled(component.title, values, context).split()) if component.title else title
        filled = (_filled(words, values, context) for words in component.sentences)
        sentences = [sentence(" ".join(words.split())) for words in filled if words] or sentences
    except Exception as error:
        if component.is_builtin:
            raise
        log.warning("The prose of %s failed, so the methods give its summary. %s", component.name, describe(error))
    if bands:
        sentences.append(
            f"For {title}, the signal was first filtered into {in_bands(bands)}, one epoch at a time, by a "
            "Butterworth band-pass of order 4 run forwards and backwards, and each band gave its own features."
        )
    sources = (Reference.from_text(work) if isinstance(work, str) else work for work in component.works(context))
    return Description(title, tuple(sentences), tuple(sources))
