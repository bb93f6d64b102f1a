"""The ``paper-repro`` command. ``main`` reads its words, and hands over to one of three.

``drive`` runs an external program, ``status`` shows such a run, and ``suggest`` plans laboratory
work from one of the ``sheets``. Each starts from a ``problem_file``.
"""
