"""The look of each algorithm, in the plots of a run and in the study's figures alike."""

from typing import Any

# Okabe and Ito's palette, with a marker and a dash for those who see no colour.
GREY = "#999999"
BLUE = "#0072B2"
ORANGE = "#E69F00"
STYLES: dict[str, dict[str, Any]] = {
    "cpei": {"color": "#000000", "marker": "o", "linestyle": "-"},
    "ego-pei": {"color": BLUE, "marker": "s", "linestyle": "--"},
    "cors-rbf": {"color": "#D55E00", "marker": "^", "linestyle": "-."},
    "lcb": {"color": "#009E73", "marker": "D", "linestyle": ":"},
    "auto": {"color": "#AA3377", "marker": "o", "linestyle": "-"},
    "quintet": {"color": "#CC79A7", "marker": "*", "linestyle": "-"},
    "design": {"color": GREY, "marker": ".", "linestyle": "-"},
}
OTHERS = (("#CC79A7", "v"), (ORANGE, "P"), ("#56B4E9", "X"), ("#332288", "<"), ("#117733", ">"))


def literal(label: str) -> str:
    """A user's name, which matplotlib must not read as a formula."""
    return label.replace("$", r"\$")
