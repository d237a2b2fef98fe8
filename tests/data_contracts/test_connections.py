"""The settings of sources and of the database."""

import re

import pytest

from data_contracts.errors import InputError
from data_contracts.settings.loading import parse_settings
from docs.generate.markdown import DOCS
from tests.flows.operations.tiny import SETTINGS


def source(keys):
    return f"sources: [{{into: ridership, {keys}}}]"


@pytest.mark.parametrize(
    ("operations", "message"),
    [
        ("sources: [{into: riders, url: 'https://h/a.csv'}]", "'ridership' or 'movements'"),
        (source("url: 'https://h/{moth}.csv'"), "Did you mean '{month}'?"),
        (source("url: 'https://h/a.csv', header: {}"), "Did you mean 'headers'?"),
        (source("url: /data/a.csv"), "file://"),
        (source("url: 'https://ann:hunter2@h/a.csv'"), "holds a password"),
        (source("url: 'https://h/a.csv', headers: {Authorization: hunter2}"), "${NAME}"),
        (
            source("url: 's3://b/a.csv', options: {client_kwargs: {aws_secret_access_key: hunter2}}"),
            "${NAME}",
        ),
        (source("url: 'https://h/a.csv?k=${no name}'"), "malformed"),
        (source("url: '${ADDRESS}'"), "save_as"),
        (source("url: 'https://h/a.csv', save_as: ../a.csv"), "cannot name a file"),
        (source("url: 'https://h', ckan: a, socrata: abcd-1234"), "two sources"),
        (source("url: 'https://h', where: a"), "no effect without `socrata`"),
        (source("url: 'https://h', query: SELECT 1"), "needs a database"),
        (source("url: 'sftp://h/a.csv', headers: {Accept: text/csv}"), "starts with https"),
        ("inbox: 's3://b/raw', " + source("url: 'https://h/a.csv'"), "list its folders as sources"),
        ("database: 'postgresql://ann:hunter2@h/d'", "holds a password"),
        ("database: 'postgresql://h/d?password=hunter2'", "holds a password"),
        ("database: 'mysql://h/d'", "not a PostgreSQL address"),
        ("database: {url: 'postgresql://h/d', schema: pg_x}", "pg_"),
    ],
)
def test_a_slip_is_refused_with_its_row_and_no_secret(operations, message):
    with pytest.raises(InputError) as caught:
        parse_settings(f"operations: {{{operations}}}\n{SETTINGS}")
    assert message in str(caught.value)
    assert "row 1" in str(caught.value)
    assert "hunter2" not in str(caught.value)


@pytest.mark.parametrize("page", ["sources.md", "database.md"])
def test_the_manuals_examples_are_valid(page):
    examples = re.findall(r"```yaml\n(.*?)```", (DOCS / page).read_text("utf-8"), re.DOTALL)
    operations = [parse_settings(example + SETTINGS).operations for example in examples]
    assert {bool(each.sources or each.database) for each in operations} == {True}
