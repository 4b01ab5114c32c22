import pytest

from tests.sql.database import empty_database


@pytest.fixture(scope="module")
def database():
    with empty_database() as con:
        yield con


@pytest.fixture
def con(database):
    """The module's database. What a test writes is undone after it."""
    database.begin()
    yield database
    database.rollback()
