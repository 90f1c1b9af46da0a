"""Property tests are seeded and quick, so a run is repeatable."""

from hypothesis import settings

settings.register_profile("book", derandomize=True, deadline=None, max_examples=60, database=None)
settings.load_profile("book")
