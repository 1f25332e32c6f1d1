"""The `qdsl` command."""
