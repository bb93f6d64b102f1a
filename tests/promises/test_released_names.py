"""What a release has promised: its names import and take their arguments, and its commands stay."""

import json
from functools import reduce
from importlib import import_module

import pytest
from released_names import STORED, arguments, commands
from support import ROOT

MODULES = [
    pytest.param(module, names, id=f"{path.stem}-{module}")
    for path in sorted(STORED.glob("names/*.json"))
    for module, names in json.loads(path.read_text()).items()
]
# The two releases differ in the name of its one argument, which a decorator gets by position.
DECORATORS = ["compiled"]


def breaks(old, new):
    """How calls that fit the old arguments would fail on the new ones."""
    old, new = old.split(), new.split()
    old_positional, new_positional = (
        [word.rstrip("=") for word in words[: [*words, "*"].index("*")]] for words in (old, new)
    )
    faults = [f"{word} is gone" for word in old if word != "*" and not {word, word + "="} & {*new}]
    required = [word for word in new if not word.startswith("*") and not word.endswith("=")]
    faults += [f"{word} is required" for word in required if word not in old]
    if new_positional[: len(old_positional)] != old_positional:
        faults.append("the order has changed")
    return faults


@pytest.mark.parametrize(
    ("new", "compatible"),
    [
        ("a b= c= * k= m=", True),
        ("a= b= k=", True),
        ("a b= *more k=", True),
        ("b= a * k=", False),
        ("a b * k=", False),
        ("a * b= k=", False),
        ("a b= * k= m", False),
        ("a b=", False),
    ],
)
def test_the_comparison_of_arguments_tells_a_break(new, compatible):
    assert (not breaks("a b= * k=", new)) == compatible


@pytest.mark.parametrize(("module", "names"), MODULES)
def test_released_names_import_and_take_their_arguments(module, names):
    imported = import_module(module)
    faults = {}
    for name, old in names.items():
        thing = reduce(getattr, name.split("."), imported)
        if (
            old is not None
            and name not in DECORATORS
            and (found := breaks(old, arguments(thing) or ""))
        ):
            faults[name] = found
    assert not faults


@pytest.mark.parametrize("path", sorted(STORED.glob("commands/*.json")), ids=lambda path: path.stem)
def test_released_commands_and_flags_are_still_there(path):
    assert set(json.loads(path.read_text())) <= set(commands(ROOT))
