"""The figures that take more than a notebook's cell to draw."""
