import re
from pathlib import Path

import pytest

import counterplay

PAGE = (Path(__file__).parents[2] / "docs" / "python.md").read_text()


@pytest.mark.parametrize("example", re.findall(r"```python\n(.*?)```", PAGE, re.DOTALL))
def test_the_examples_run(example, capsys):
    exec(example, {})
    assert "assert" in example or re.fullmatch(r"[fc]\n|b\d+\n", capsys.readouterr().out)


def test_the_page_documents_every_name():
    assert all(f"`{name}" in PAGE and getattr(counterplay, name) for name in counterplay.__all__)
