"""Both networks in all three ways. It takes too long for `make test`: run it with `make network-test`."""

import pytest

from tests.networks.real_cases import MONTHS, assert_the_published_plan_holds, workspace_of

pytestmark = pytest.mark.server


@pytest.mark.parametrize("name", MONTHS)
@pytest.mark.parametrize("kind", ["fresh", "together", "as it stands"])
def test_the_published_plan_holds(prefect_server, real_data, tmp_path, name, kind):
    from flows.monthly import monthly

    folder = workspace_of(real_data, name, kind, tmp_path / name)
    monthly(folder, MONTHS[name])
    assert_the_published_plan_holds(folder, name, kind)
