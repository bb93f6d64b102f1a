"""Compiled arithmetic, which a reader may skip. Nothing here knows of the article's algorithms.

``benchmarks/reference.py`` holds the plain NumPy equivalent of every hot path.
"""
