"""When two calls are sure to record the same body."""
