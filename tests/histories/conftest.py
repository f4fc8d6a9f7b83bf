import pytest

from agent.histories.reader import read_entries


@pytest.fixture
def entries_of(tmp_path):
    """Reads text or bytes from a file whose name gives no hint of the format."""

    def read(content, **options):
        path = tmp_path / "hands"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return list(read_entries([path], **options))

    return read
