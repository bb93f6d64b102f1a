"""How two fingerprints of a function differ, in words. No difference gives an empty text."""

import re

from paper_repro.driver.evaluation.fingerprint import GIVEN, Findings

ABSENT = "absent"
MOST_NAMED = 5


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


def all_changes(then: Findings | None, now: Findings) -> str:
    """Also the findings that are new. An early journal has none to compare."""
    if then is None:
        return ""
    return changes(_with_absent(then, now), now)


def changed_arguments(then: Findings | None, now: Findings) -> str:
    """The changes that show other arguments for certain."""
    if then is None:
        return ""
    settings = {
        name: before
        for name, before in _with_absent(then, now).items()
        if _is_whole_argument(name) or not _may_be_a_tally(before, now.get(name, ABSENT))
    }
    return changes(settings, now)


def _with_absent(then: Findings, now: Findings) -> Findings:
    return then | {name: ABSENT for name in now if name not in then}


def _may_be_a_tally(before: str, after: str) -> bool:
    """Whether the function may keep a log in this part of an argument, or a count from 0."""
    return before == ABSENT or (before == "0" and after.isdigit())


def _is_whole_argument(name: str) -> bool:
    """Whether a finding is an argument itself, and no part of one."""
    return bool(re.fullmatch(r"\w+|args\[\d+\]", name))
