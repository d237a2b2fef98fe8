# The deployments, for a Prefect server and a worker of your own: see docs/operations.md.
#   RAILBALANCE_WORKSPACE=/absolute/path/to/workspace prefect deploy --all
# The worker's environment must have railbalance installed. `railbalance serve` needs none of this.
name: railbalance

# The flows are imported from the installed package, so there is no code to build or fetch.
build: null
push: null
pull:
  - prefect.deployments.steps.set_working_directory:
      directory: "."

deployments:
  - name: monthly
    description: Publishes the plans of the month that had just ended when the run was due.
    entrypoint: flows.monthly.monthly
    parameters:
      workspace: "{{ $RAILBALANCE_WORKSPACE }}"
    schedules:
      # At 06:00 on the 5th, when last month's files should be in. Keep these two equal to
      # operations.schedule and timezone in railbalance.yaml: every run warns while they differ.
      - cron: "0 6 5 * *"
        timezone: UTC
    concurrency_limit:
      limit: 1
      collision_strategy: ENQUEUE
    work_pool:
      name: railbalance

  - name: backfill
    description: Publishes each month from first_month to last_month, and lists those that fail.
    entrypoint: flows.backfill.backfill
    parameters:
      workspace: "{{ $RAILBALANCE_WORKSPACE }}"
    concurrency_limit:
      limit: 1
      collision_strategy: ENQUEUE
    work_pool:
      name: railbalance
