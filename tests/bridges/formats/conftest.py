from pathlib import Path

import pytest

SAMPLES = Path(__file__).parent / "samples"


@pytest.fixture
def save(tmp_path):
    """Put text or bytes in a file whose name says nothing of its format."""

    def save(content, name="file"):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return save


@pytest.fixture
def sample(save):
    """A copy of a sample, with pairs of old and new text replaced."""

    def sample(name, *changes):
        text = (SAMPLES / name).read_text(encoding="utf-8")
        for old, new in changes:
            assert old in text
            text = text.replace(old, new)
        return save(text, name)

    return sample
