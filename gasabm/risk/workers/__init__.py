"""Where the runs are made: on this machine, or on a cluster."""
