import pytest

from railbalance.plan import search


@pytest.fixture(params=["listing where it applies", "program only"])
def either_method(request, monkeypatch):
    if request.param == "program only":
        monkeypatch.setattr(search, "MAX_LISTED", 0)
