"""List what a release documents, for ``test_released_names.py``: names, commands and flags.

After a release, run: python tests/promises/released_names.py COMMIT

The lists of releases ee6f4d1 and bea213a have every plain name, since those did not say what is
public. They stay as they are.
"""

import argparse
import inspect
import json
import re
import runpy
import subprocess
import sys
import tempfile
from importlib import import_module
from pathlib import Path
from unittest.mock import patch

STORED = Path(__file__).resolve().parents[1] / "stored"


def arguments(thing):
    """A signature as words: ``x``, ``x=`` if optional, ``*`` before those given by keyword only."""
    thing = getattr(thing, "py_func", thing)  # the source of a compiled function
    if not callable(thing) or not (inspect.isroutine(thing) or inspect.isclass(thing)):
        return None
    try:
        parameters = inspect.signature(thing).parameters.values()
    except ValueError:  # a built-in type
        return None
    words = []
    for parameter in parameters:
        if parameter.name.startswith("_"):
            continue
        if parameter.kind is parameter.KEYWORD_ONLY and "*" not in words:
            words.append("*")
        stars = {parameter.VAR_POSITIONAL: "*", parameter.VAR_KEYWORD: "**"}.get(parameter.kind, "")
        optional = "" if parameter.default is parameter.empty else "="
        words.append(stars + parameter.name + optional)
    return " ".join(words)


def documented_names():
    """For each public module: the names on the API's page, with their arguments."""
    api = import_module("api")
    modules = {}
    for title, names in api.PARTS.items():
        module = import_module(title.split("`")[1])
        listed = modules.setdefault(module.__name__, {})
        for name in names.split():
            thing = getattr(module, name)
            listed[name] = None if name in api.RETURNED else arguments(thing)
            for member in api.MEMBERS.get(name, "").split():
                listed[f"{name}.{member}"] = arguments(getattr(thing, member))
    return modules


class _Parsed(BaseException):
    """Carries a program's parser out of it, before the program does anything."""


def _parser_of(program):
    def give_up(parser, *_):
        raise _Parsed(parser)

    with patch.object(argparse.ArgumentParser, "parse_args", give_up), patch.dict("os.environ"):
        try:
            program()
        except _Parsed as parsed:
            return parsed.args[0]


def _words_of(parser, command):
    """The command, and it with each flag, each choice and each of its own commands."""
    yield command
    for action in parser._actions:
        yield from (f"{command} {flag}" for flag in action.option_strings)
        if isinstance(action.choices, dict) and action.nargs == argparse.PARSER:
            for name, inner in action.choices.items():
                yield from _words_of(inner, f"{command} {name}")
        elif not action.option_strings:
            yield from (f"{command} {choice}" for choice in action.choices or ())


def commands(root):
    """Every command with its flags, and the targets of make that the docs name."""
    programs = {
        "paper-repro": import_module("paper_repro.cli.main").main,
        "study": lambda: runpy.run_path(
            str(root / "paper_repro/study/__main__.py"), run_name="__main__"
        ),
    }
    words = [word for name, run in programs.items() for word in _words_of(_parser_of(run), name)]
    docs = "".join(page.read_text() for page in [root / "README.md", *root.glob("docs/*.md")])
    targets = re.findall(r"^(\w+):(?!=)", (root / "Makefile").read_text(), re.MULTILINE)
    return sorted([*words, *(f"make {name}" for name in targets if f"make {name}" in docs)])


if __name__ == "__main__":
    commit = sys.argv[1]
    with tempfile.TemporaryDirectory() as folder:
        parts = ["paper_repro", "docs", "README.md", "Makefile"]
        archive = subprocess.check_output(["git", "archive", commit, *parts])
        subprocess.run(["tar", "-x", "-C", folder], input=archive, check=True)
        sys.path[:0] = [folder, f"{folder}/docs"]
        listings = {"names": documented_names(), "commands": commands(Path(folder))}
    for kind, listing in listings.items():
        (STORED / kind).mkdir(exist_ok=True)
        (STORED / kind / f"{commit}.json").write_text(json.dumps(listing, indent=1) + "\n")
