"""Our own team under Algorithm 3. It is no part of the article; ``members.py`` assembles it."""
