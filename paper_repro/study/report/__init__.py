"""From results to what a reader sees.

``common`` is what every notebook uses, and ``figures`` has those too long for a cell.
``facts`` and ``headlines`` word the results, for the ``manuscript`` and the README. ``pages`` makes
a website of the notebooks.
"""
