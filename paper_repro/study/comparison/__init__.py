"""``compare``, for your own methods and problems, and ``load``, for its folder.

A ``call`` turns its arguments into a ``request``, which is a grid. The ``rivals`` are read where
they are stored, and the ``catalogue`` lists those. A user's ``own_code`` gets a ``rehearsal``, and
its stored trials are checked, lest they be ``stale``. After ``scoring``, the trials are set in
``pairs``. The ``result`` has their tests, a ``summary`` in words and the figure of ``targets``. It
is kept as the ``record`` of a ``folder``.
"""
