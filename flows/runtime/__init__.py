"""What the flows run on: the Prefect server, the schedule, the cluster and the alerts."""
