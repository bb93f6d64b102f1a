"""The trials of "Does a team beat its members?" in docs/protocols.md. Run it again to resume.

The outside problems need `make peers`. Set OPENBLAS_CORETYPE=Haswell, as the study's commands do.
"""

from pathlib import Path

from paper_repro import sextet
from paper_repro.study import bbob, compare, outside_problems

COMMON = {"q": 4, "folder": Path(__file__).parent, "thin": True}
RIVALS_FOR_DEFAULT = ["sextet", "bounds-team"]
OURS = [*RIVALS_FOR_DEFAULT, *(f"sextet-only-{member.name}" for member in sextet().members)]
ARTICLES = ["cpei", "cors-rbf", "ego-pei"]

if __name__ == "__main__":
    compare({}, RIVALS_FOR_DEFAULT, ["f15", "f18"], trials=40, cycles=100, **COMMON)
    compare({}, RIVALS_FOR_DEFAULT, outside_problems(), trials=40, cycles=40, **COMMON)
    for algorithms in (OURS, ARTICLES):
        for nu in (5, 10, 20):
            problems = [bbob(function, nu, instance=200 + nu) for function in range(1, 25)]
            compare({}, algorithms, problems, trials=4, cycles=12 * nu, **COMMON)
