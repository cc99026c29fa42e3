"""What the components say of themselves in a study's methods, and the works that they cite."""

import re
from contextlib import suppress

import pytest

import suite
from suite import registry
from suite.common import works
from suite.common.prose import Context
from suite.common.references import Reference
from suite.pipeline.description import alternatives, description_of

BUILT_IN = [component for component in registry.components() if component.is_builtin]
# The values with which a parameter is required, or matters at all.
NEEDED = {("pick_channels", "channels"): {"channels": ["Fz"]}, ("epochs", "start"): {"events": ["go"]}}
OTHER_VALUES = [37, 7, 3, 0.37, True, False, None, [[5, 9]], [5, 9], ["std"], ["Cz"], "random"]
OTHER_VALUES += ["global", "hoeffding", "intersection", "gap", "cv", "row", "linear", "sgd", "pooled"]


def text(component, params, **context):
    description = description_of(component, params, Context(**context))
    return " ".join([description.title, *description.sentences])


def other_values(component, name):
    for value in OTHER_VALUES:
        with suppress(ValueError):
            if (checked := component.validate(name, value)) != component.all_defaults.get(name, ...):
                yield checked


def assert_is_prose(words):
    assert not re.search(r"[_`{}]|\['|\b(None|True|False|nan)\b|\.\.|  ", words), words


@pytest.mark.parametrize("kind", registry.KINDS)
def test_every_built_in_component_has_prose_in_which_each_parameter_shows(kind):
    for component in (component for component in BUILT_IN if component.kind == kind):
        assert component.prose and component.title, component.name
        required = NEEDED.get((component.name, "channels"), {})
        for number in {False, component.suits_numbers}:
            assert_is_prose(text(component, required, predicts_number=number))
        for name in component.parameters:
            base = required | NEEDED.get((component.name, name), {})
            texts = [text(component, base | {name: value}) for value in other_values(component, name)]
            assert texts and len({text(component, base), *texts}) == len(texts) + 1, (component.name, name)
            list(map(assert_is_prose, texts))


def test_a_searched_range_stands_where_the_value_would():
    for component in BUILT_IN:
        for name in component.parameters:
            numbers = [value for value in other_values(component, name) if type(value) in (int, float)]
            if numbers:
                searched = suite.Range(numbers[0], 2 * numbers[0], log=True)
                (params,) = alternatives(NEEDED.get((component.name, name), {}) | {name: searched})
                assert re.search(r"\[[\d.]+ to [\d.]+, log scale]", text(component, params)), (component.name, name)


def test_a_classifier_is_said_to_be_weighted_or_undersampled_only_if_it_is():
    from suite.classifiers.balancing import Undersampled
    from suite.selectors.fitting import _fit_parameters

    for component in (c for c in BUILT_IN if c.kind == "classifier" and c.name != "chance"):
        estimator, words = component.make(**component.all_defaults), text(component, {})
        is_undersampled = isinstance(estimator, Undersampled)
        learner = estimator.learner if is_undersampled else estimator
        assert ("sets as large as the smaller group" in words) == is_undersampled, component.name
        assert ("were weighted" in words) == ("sample_weight" in _fit_parameters(type(learner).fit)), component.name


def plugin(**traits):
    @suite.register("feature", "line_length", "Mean absolute `lag`-step change", **traits)
    def line_length(signal, lag: int = 1):
        return signal.data.std(axis=-1)

    return registry.get("feature", "line_length")


def test_a_plug_in_gives_its_own_prose_or_falls_back_on_its_summary(caplog):
    fallback = "The features included line length, with lag = 3: Mean absolute lag-step change."
    assert description_of(plugin(), {"lag": 3}, Context()).sentences == (fallback,)
    own = plugin(prose=["The lag was {lag}", lambda lag: f"Twice that is {2 * lag}."], sources=["Doe (2001), Lines"])
    description = description_of(own, {"lag": 3, "bands": ["theta"]}, Context())
    assert description.sentences[:2] == ("The lag was 3.", "Twice that is 6.")
    assert "theta (4\u20138 Hz)" in description.sentences[2] and description.sources[0].label == "Doe 2001"
    assert description_of(plugin(prose=lambda lag: 1 / 0), {"lag": 3}, Context()).sentences == (fallback,)
    assert "The prose of line_length failed" in caplog.text


@pytest.mark.parametrize(
    ("traits", "message"),
    [
        ({"prose": "A lag of {lags}"}, "Did you mean 'lag'"),
        ({"prose": "A lag of {lag"}, "cannot be read"),
        ({"prose": [3]}, "cannot be read"),
        ({"sources": "Doe 2001"}, "a list of citations"),
        ({"sources": [2001]}, "each citation as text"),
    ],
)
def test_faulty_prose_is_refused_when_it_is_registered(traits, message):
    with pytest.raises(suite.UserError, match=message):
        plugin(**traits)


def test_references_have_distinct_keys_and_bibtex_that_users_text_cannot_break():
    known = [work for work in vars(works).values() if isinstance(work, Reference)]
    hostile = Reference.from_text("O'Neil & Co_1 } \\input{x} 50% (2020), a@b.org")
    every = [*known, hostile, Reference.from_text("O'Neil & Co_1 } \\input{x} 50% (2020), second part")]
    assert len({work.key for work in every}) == len(every) and len({work.label for work in known}) == len(known)
    for work in every:
        assert re.fullmatch(r"@[a-z]+\{[a-z0-9-]+,\n(  [a-z]+ = \{.+\},?\n)+\}\n", bibtex := work.bibtex()), bibtex
        assert bibtex.count("{") == bibtex.count("}") and not re.search(r"(?<!\\)[&%_]|\\input", bibtex)
    assert hostile.bibtex().startswith("@misc{")
    assert works.HANLEY.label == "Hanley and McNeil 1982" and works.PEDREGOSA.label == "Pedregosa et al. 2011"
    assert Reference.from_text("Borisov, Kaplan and Kozlova (2005), doi:10.1/s1-2019-4.").label == "Borisov et al. 2005"
