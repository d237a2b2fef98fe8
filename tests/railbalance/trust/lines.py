"""Lines and plans for the tests of the error bars."""

from dataclasses import replace

import numpy as np

from data_contracts.settings.loading import load_settings
from railbalance.line_model import inputs_by_line
from railbalance.operable.recommended import Recommended
from railbalance.trust.year import planned_year
from tasks.ingest import load_inbox, read_workspace


def loaded(folder):
    workspace = read_workspace(folder, load_settings(folder))
    inbox = load_inbox(workspace, None)
    return inputs_by_line(workspace.lines, workspace.settings, inbox)[0], inbox


def with_settings(inputs, **groups):
    """`groups` is like delay={"max_duration_min": 30}."""
    settings = inputs.settings
    changed = {name: getattr(settings, name).model_copy(update=keys) for name, keys in groups.items()}
    return replace(inputs, settings=settings.model_copy(update=changed))


def year_of(model):
    """Any plan that differs from today's will do, so none is solved for."""
    days = {}
    for period in model.periods:
        day = days.setdefault((model.name, period.day_type), Recommended("operable", {}))
        day.plans[period.hour, period.route.direction] = np.array([period.hour + 2.0, period.hour % 3])
    return planned_year(model, days)
