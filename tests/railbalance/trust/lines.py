"""Lines and plans for the tests of the error bars."""

from dataclasses import replace

import numpy as np

from data_contracts.settings.loading import load_settings
from railbalance.group_model import model_group
from railbalance.line_model import LineModel, capacity_of, inputs_by_line, reliability_of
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
    plans = {day.day_type: [[each.hour + 2.0, each.hour % 3] for each in day.periods] for day in model.days}
    return planned_year(
        model, {name: Recommended("operable", np.ravel(plan)) for name, plan in plans.items()}
    )


def model_line(inputs):
    return model_from(inputs, capacity_of(inputs), reliability_of(inputs))


def model_from(inputs, capacity, reliability):
    return model_group([LineModel(inputs, capacity, reliability)])


def with_line(model, **changes):
    """The same periods, with the line's inputs or rates changed."""
    return replace(model, lines=(replace(model.lines[0], **changes),))
