"""Many independent jobs: run on local processes or a cluster, and not run again once finished."""
