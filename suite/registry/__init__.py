"""Components by kind and name, and the plug-ins that add to them.

Stored models name `suite.registry.Component`, `Range` and `Choice`, so those stay here.
"""

from suite.registry.catalog import _components, adopt, components, external, get
from suite.registry.component import KINDS, Component, Words
from suite.registry.plugins import load_plugins
from suite.registry.ranges import Choice, Range, show
from suite.registry.registration import register

__all__ = [
    "KINDS",
    "Choice",
    "Component",
    "Range",
    "Words",
    "_components",
    "adopt",
    "components",
    "external",
    "get",
    "load_plugins",
    "register",
    "show",
]
