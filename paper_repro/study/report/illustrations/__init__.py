"""The pictures that explain the method, in the notebook on it. They hold no result."""
