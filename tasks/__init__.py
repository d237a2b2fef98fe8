"""Every Prefect task, in a file for each stage: ingest, validate, model, optimise, assess and publish."""

from tasks.telemetry import switch_off_telemetry

switch_off_telemetry()
