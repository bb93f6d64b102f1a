"""Released names that nothing here uses. They stay only so that old programs keep working.

A reader may skip this folder. Most of it is analysis that a notebook now does in its own cells, and
a test holds the two to the same results. ``_moved.py`` leads the old imports here.
"""
