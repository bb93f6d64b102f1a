"""What all figures share."""

import matplotlib.pyplot as plt
import pytest

from paper_repro.study.report.common.style import STYLES, legend, marks, panels


@pytest.mark.parametrize("width", [3, 6.6, 10])
def test_a_legend_of_every_algorithm_stays_on_the_figure(width):
    figure, grid = panels(1, 1, width, 6)
    for algorithm in STYLES:
        grid[0, 0].plot(0, 0, **marks(algorithm))
    legend(figure)
    figure.draw_without_rendering()
    (box,) = figure.legends
    extent = box.get_window_extent()
    plt.close(figure)
    assert len(box.get_texts()) == len(STYLES)
    assert 0 <= extent.x0 < extent.x1 <= figure.bbox.width
