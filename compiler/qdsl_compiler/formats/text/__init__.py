"""IR text, the `.qdsl` format."""
