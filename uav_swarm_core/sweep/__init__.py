"""Many runs of one scenario, on this computer or a cluster, and their table and picture."""
