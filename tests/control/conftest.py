from contextlib import closing

import pytest

from tests.control.equipment import Campaign, Lab, Rig


@pytest.fixture
def lab():
    with closing(Lab()) as equipment:
        yield equipment


@pytest.fixture
def rig(tmp_path):
    """A rig on a pseudo-terminal."""
    device = Rig().plug_in(tmp_path / "ttyRIG")
    yield device
    device.unplug()


@pytest.fixture
def campaign(cli, cleanup):
    return lambda text: Campaign(cli, cleanup, text)
