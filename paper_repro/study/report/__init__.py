"""From results to what a reader sees.

``common`` is what the notebooks use, and ``illustrations`` has the pictures of the method. The
notebooks record their ``numbers``, which the ``manuscript`` and the README quote. ``pages`` makes
a website of the notebooks.
"""
