"""Every number of our prose, worded from the results that the notebooks have saved.

The paper, its supplement, the README and the findings quote these *facts*, and hold no result of
their own. ``record`` keeps them, and ``gathering`` is the pipeline's stage. They concern the
``replication``, its ``obstacles``, and what lies ``beyond`` the article.
"""
