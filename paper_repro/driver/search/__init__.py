"""An ``optimizer`` proposes points, and ``minimize`` has them evaluated in a ``loop``.

The loop ends by its ``budget``, judges ``failures``, and can ``resume`` from a journal that has the
run's ``identity``.
"""
