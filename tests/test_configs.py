import pytest

from tests.support import CONFIGS, simulate


@pytest.mark.parametrize("file", sorted(CONFIGS.glob("*.toml")), ids=lambda file: file.name)
def test_every_file_runs_as_written_to_its_end(file, store):
    state = simulate(store, file).state()
    assert state.verdict is not None
    assert state.safe.confirmed
    assert not state.indeterminate
