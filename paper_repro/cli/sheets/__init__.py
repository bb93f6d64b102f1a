"""A laboratory's table of results: CSV saved in any locale, or a workbook.

``reading`` finds the ``headings`` in a ``delimited`` file or a ``workbook``, and turns the
``cells`` below them into a ``sheet``, to which new rows can be added.
"""
