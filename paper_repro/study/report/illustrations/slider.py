"""Several figures in the place of one, for a notebook or its page."""

import base64
import io
from collections.abc import Iterable

import matplotlib.pyplot as plt
from IPython.display import HTML
from matplotlib.figure import Figure

SHOW_ONE = (
    "this.nextSibling.value = this.value; this.closest('div').querySelectorAll('img')"
    ".forEach((image, i) => image.hidden = i + 1 != this.value)"
)


def slider(figures: Iterable[Figure]) -> HTML:
    """A figure for each cycle. JupyterLab runs the slider once the notebook is trusted."""
    images = []
    for cycle, figure in enumerate(figures, start=1):
        hidden = "hidden" if cycle > 1 else ""
        images.append(f'<img alt="cycle {cycle}" src="{_as_address(figure)}" {hidden}>')
    # Without autocomplete="off", going back to the page would restore the thumb, but no picture.
    extent = f'min="1" max="{len(images)}" value="1"'
    control = f'<input type="range" {extent} autocomplete="off" oninput="{SHOW_ONE}">'
    return HTML(f"<div><label>Cycle {control}<output>1</output></label><br>{''.join(images)}</div>")


def _as_address(figure: Figure) -> str:
    png = io.BytesIO()
    figure.savefig(png, format="png", dpi=100, metadata={"Software": None})
    plt.close(figure)
    return "data:image/png;base64," + base64.b64encode(png.getvalue()).decode()
