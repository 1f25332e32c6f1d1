"""Honouring `dump` and `assert_value`, with no effect on the state that they look at."""
