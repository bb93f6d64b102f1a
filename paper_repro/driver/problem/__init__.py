"""The user's problem: which points are allowed, and what is wanted of them.

``variables`` make up a ``space``; with ``constraints`` on it, they leave a ``domain``. The
``goal`` concerns the outputs. ``labels`` and ``values`` read points and numbers as users hold them.
"""
