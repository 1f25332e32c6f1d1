"""Planning a run over MPI. The ranks' state itself is in `state/distributed`."""
