"""A second look at each attachment point of a big pool. `checking.py` gives the method."""
