import pytest

from wavebench.errors import InputError
from wavebench.video import SequenceSpec, open_sequence


@pytest.fixture(autouse=True)
def no_sequences_by_name(monkeypatch, tmp_path_factory):
    monkeypatch.delenv("WAVEBENCH_DATA", raising=False)
    monkeypatch.setenv("WAVEBENCH_CACHE", str(tmp_path_factory.mktemp("cache")))


@pytest.fixture
def notes():
    return []


@pytest.fixture
def read(tmp_path, notes):
    """Open a file under tmp_path, after writing `data` to it. Warnings go to `notes`."""

    def read(name, data=None, **settings):
        if data is not None:
            (tmp_path / name).write_bytes(data)
        return open_sequence(SequenceSpec(tmp_path / name, **settings), notes.append)

    return read


@pytest.fixture
def refusal(read, tmp_path):
    """Return why a file cannot be read. The message must start with the file."""

    def refusal(name, data=None, **settings):
        with pytest.raises(InputError) as error:
            list(read(name, data, **settings))
        assert str(error.value).startswith(str(tmp_path))
        return str(error.value)

    return refusal
