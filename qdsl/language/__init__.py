"""What users write programs with: gates, measurements, blocks, functors and operations."""
