import pytest

from tests.sddp.problems import dry_year, trained


@pytest.fixture(scope="session")
def problem():
    return dry_year()


@pytest.fixture(scope="session")
def undisturbed(problem):
    return trained(problem)
