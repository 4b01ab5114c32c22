import pytest

from tests.warehouse.tiny import copy_first_run


@pytest.fixture
def first(tmp_path_factory, tmp_path):
    return copy_first_run(tmp_path_factory, tmp_path)


@pytest.fixture
def root(first):
    return first[0]


@pytest.fixture
def case(first):
    return first[1]
