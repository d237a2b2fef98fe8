"""The pull stage: each source's files into the inbox."""

from pathlib import Path

from data_contracts.calendar import PREVIOUS, named_month
from data_contracts.errors import InputError, LateError, Problem
from data_contracts.settings.workspace import Settings
from tasks.blocks import read_secret_block
from tasks.progress import warn
from tasks.step import io_step, may_pass
from warehouse.sources.landing import pull_source

FIRST_RETRY_DELAY_S = 2.0
# A source stops itself at its time limit. Prefect's is for a library that does not return.
TASK_GRACE_S = 30


class SourceDownError(ConnectionError):
    """A source has failed every try. A scheduled run may wait for it, as for a late file."""


def pull_sources(folder: Path, settings: Settings, month: str | None) -> dict[str, str]:
    """Pull every source, each as a task of its own. One that fails does not keep the others from landing.

    Returns what became of each file. With no month, it pulls the month that has just ended, and a file that
    is not there yet is a warning.
    """
    wanted = named_month(month or PREVIOUS, settings.timezone)
    files: dict[str, str] = {}
    errors = []
    for index, source in enumerate(settings.operations.sources):
        task = io_step(pull_source, f"pull source {index} into {source.into}").with_options(
            retries=source.retries,
            retry_delay_seconds=[FIRST_RETRY_DELAY_S * 3**count for count in range(source.retries)] or None,
            timeout_seconds=source.time_limit_s + TASK_GRACE_S,
        )
        try:
            own = task(folder, settings, index, wanted, tuple(files), read_secret_block)
        except (InputError, OSError) as error:
            if source.optional or (month is None and isinstance(error, LateError)):
                warn(f"A source was not pulled for {wanted}. {error}")
            else:
                errors.append(error)
        else:
            files |= own.files
            for warning in own.warnings:
                warn(warning)
    if errors:
        raise _as_one(errors)
    return files


def _as_one(errors: list[InputError | OSError]) -> Exception:
    """Return an error that names every cause. It is worth waiting on only if each of them is."""
    if len(errors) == 1:
        return SourceDownError(str(errors[0])) if may_pass(errors[0]) else errors[0]
    problems = [
        problem
        for error in errors
        for problem in (error.problems if isinstance(error, InputError) else [Problem(str(error), "")])
    ]
    may_come = all(isinstance(error, LateError) or may_pass(error) for error in errors)
    return (LateError if may_come else InputError)(*problems)
