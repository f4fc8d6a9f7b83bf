import re
from pathlib import Path

import pytest

import agent
import counterplay

PAGE = (Path(__file__).parents[2] / "docs" / "python.md").read_text()


@pytest.mark.parametrize("example", re.findall(r"```python\n(.*?)```", PAGE, re.DOTALL))
def test_the_examples_run(example, capsys):
    exec(example, {})
    assert "assert" in example or re.fullmatch(r"[fc]\n|b\d+\n", capsys.readouterr().out)


def test_the_page_documents_every_name():
    assert all(f"`{name}" in PAGE and getattr(counterplay, name) for name in counterplay.__all__)


def test_the_first_releases_package_gives_the_same_names():
    for name in ("Agent", "Decision", "InputError", "Settings", "read_state"):
        assert getattr(agent, name) is getattr(counterplay, name)
