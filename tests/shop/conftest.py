from types import SimpleNamespace

import pytest

from levers import box, lever


@pytest.fixture
def make():
    return SimpleNamespace(box=box, lever=lever)
