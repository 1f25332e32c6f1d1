"""The dense state vector, spread over MPI ranks."""
