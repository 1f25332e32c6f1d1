"""What users ask of a simulation: samples, distributions, matrices and comparisons."""
