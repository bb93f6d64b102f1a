"""Teams under Algorithm 3 for limits on outputs, known constraints, categories and noise.

They are no part of the article. ``_members.py`` assembles them.
"""
