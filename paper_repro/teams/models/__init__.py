"""The surrogates of our own teams, and their parts."""
