"""The studies as a subflow of the monthly run, with one task for each."""

from collections.abc import Mapping, Sequence
from functools import partial
from pathlib import Path

import pandas as pd
from prefect import flow

from data_contracts.settings.workspace import Settings
from data_contracts.studies.results import StudyResult
from tasks.step import step
from tasks.studies import Step, answer_study, in_order, incident_log


def studies(
    workspace: Path, settings: Settings, incidents: pd.DataFrame | None, window_months: Sequence[str] = ()
) -> list[StudyResult]:
    """As `run_studies`. No subflow starts where no study is declared."""
    if not settings.studies.declared:
        return []
    answer = partial(answer_study, workspace, settings, incident_log(settings, incidents, window_months))

    # The inputs are closed over, because Prefect would copy a flow's parameters to the server.
    @flow(name="studies", flow_run_name=lambda: f"{workspace.name} studies", persist_result=False)
    def subflow() -> list[StudyResult]:
        return in_order(settings, partial(_as_task, answer))

    return subflow()


def _as_task(answer: Step, name: str, earlier: Mapping[str, StudyResult]) -> StudyResult:
    def study() -> StudyResult:
        return answer(name, earlier)

    return step(study, name)()
