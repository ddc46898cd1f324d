"""Running many independent jobs: here, on every core or on a cluster, with the same results."""
