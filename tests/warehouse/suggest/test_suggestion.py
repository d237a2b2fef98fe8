"""Adding suggestions to a settings file, however its YAML is written."""

import pytest
import yaml
from hypothesis import given, settings
from hypothesis import strategies as st

from data_contracts.errors import InputError
from data_contracts.settings.loading import TextLoader
from warehouse.suggest.suggestion import Suggestion, merged, yaml_lines

ALIAS = Suggestion(("inputs", "aka", "Mill"), ["010"], "")


@pytest.mark.parametrize(
    ("before", "after"),
    [
        ("name: No  # Ours.", 'name: No  # Ours.\ninputs:\n  aka:\n    Mill: ["010"]\n'),
        ("inputs:  # None.\nname: x\n", 'inputs:  # None.\n  aka:\n    Mill: ["010"]\nname: x\n'),
        ("inputs: ~\n", 'inputs: {aka: {Mill: ["010"]}}\n'),
        ("inputs: {}\n", 'inputs: {aka: {Mill: ["010"]}}\n'),
        ("inputs: {aka: {A: b,}}  # x\n", 'inputs: {aka: {A: b, Mill: ["010"],}}  # x\n'),
        (
            "inputs:\n    a: |\n      text\n\n# Lines.\nlines: 1\n",
            'inputs:\n    a: |\n      text\n\n    aka:\n      Mill: ["010"]\n# Lines.\nlines: 1\n',
        ),
        ("inputs:\n  aka:\n    Mill: M  # x\n", 'inputs:\n  aka:\n    Mill: [M, "010"]  # x\n'),
        ("inputs:\n  aka:\n    Mill: []\n", 'inputs:\n  aka:\n    Mill: ["010"]\n'),
        (
            "inputs:\n  aka:\n    Mill:\n    - M  # x\n",
            'inputs:\n  aka:\n    Mill:\n    - M  # x\n    - "010"\n',
        ),
    ],
)
def test_the_text_that_was_there_stays_as_it_was(before, after):
    assert merged(before, [ALIAS]) == after


def test_a_group_that_an_anchor_shares_is_not_changed():
    with pytest.raises(InputError, match="anchor"):
        merged("other: &shared {aka: {}}\ninputs: *shared\n", [ALIAS])


@settings(max_examples=40)
@given(st.text(min_size=1, max_size=12).filter(lambda text: text != "<<"), st.text(max_size=12))
def test_any_name_is_written_and_printed_as_text(name, alias):
    suggestion = Suggestion(("aka", name), [alias], "why\nnot")
    for text in (merged("aka:\n", [suggestion]), "\n".join(yaml_lines([suggestion]))):
        assert yaml.load(text, TextLoader) == {"aka": {name: [alias]}}
