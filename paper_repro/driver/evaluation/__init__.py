"""Calling the user's function or program, and turning whatever happens into an ``outcome``.

A *task* evaluates one point: a ``call`` of a function, or a run of a ``program``. One of the
``evaluators`` runs tasks here, on ``workers``, or on the user's ``executors``.
"""
