"""Many runs at once: batches, worker processes and the cluster."""
