"""Every Prefect task, in a file a stage: pull, ingest, validate, model, optimise, assess and publish."""

from tasks.telemetry import switch_off_telemetry

switch_off_telemetry()
