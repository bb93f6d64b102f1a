"""How two fingerprints of a function differ, in words. No difference gives an empty text."""

import re

from paper_repro.driver.evaluation.fingerprint import GIVEN, Findings

ABSENT = "absent"
MOST_NAMED = 5
SWITCHES = ("True", "False", "None")  # None is also what is loaded on first use


def changes(then: Findings, now: Findings) -> str:
    """The first few of the earlier findings that no longer hold."""
    found = []
    for name, before in then.items():
        after = now.get(name, ABSENT)
        if after == before:
            continue
        is_digest = "#" in before + after or GIVEN in (before, after)
        found.append(f"{name} differs" if is_digest else f"{name} was {before} and is {after}")
    return "; ".join(found[:MOST_NAMED])


def changed_arguments(then: Findings | None, now: Findings) -> str:
    """How the arguments differ from those of a journal, if that records any."""
    if then is None:
        return ""
    settings = {
        name: before
        for name, before in then.items()
        if _is_whole_argument(name) or not _is_counter(before, now.get(name, ""))
    }
    added = {name: ABSENT for name in now if name not in then and _is_whole_argument(name)}
    return changes(settings | added, now)


def changed_surroundings(then: Findings, now: Findings) -> str:
    """How the rest differs, apart from counters and switches."""
    settings = {
        name: before
        for name, before in then.items()
        if name in now and before not in SWITCHES and not _is_counter(before, now[name])
    }
    return changes(settings, now)


def _is_counter(before: str, after: str) -> bool:
    """Whether a finding looks like a count of calls: a whole number that started from 0."""
    return before == "0" and after.isdigit()


def _is_whole_argument(name: str) -> bool:
    """Whether a finding is an argument itself, and no part of one."""
    return bool(re.fullmatch(r"\w+|args\[\d+\]", name))
