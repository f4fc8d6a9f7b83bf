"""The docs' links lead somewhere, and their commands are ones that the program takes."""

import re
import shlex
from pathlib import Path

import pytest
from typer.main import get_command

from agent.cli.commands import app

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
CODE = re.compile(r"```.*?```", re.DOTALL)
every_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


def prose(page):
    return CODE.sub("", page.read_text("utf-8"))


def anchors(page):
    titles = re.findall(r"^#+ (.*)", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-") for title in titles}


def commands(page):
    """Those that stand on a line of their own, up to a comment, pipe or redirection."""
    text = page.read_text("utf-8").replace("\\\n", "")
    lines = re.findall(r"^(?:    |[A-Z_]+=\S+ )?counterplay (.*)", text, re.MULTILINE)
    return [shlex.split(re.split(r" [|>&]", line)[0], comments=True) for line in lines]


@every_page
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", prose(page)):
        target = page.parent / path if path else page
        assert target.exists(), path
        assert not anchor or anchor in anchors(target), f"{path}#{anchor}"


@every_page
def test_commands_have_only_options_that_exist(page):
    for words in commands(page):
        command = get_command(app)
        while hasattr(command, "commands"):
            command = command.commands[words.pop(0)]
        known = {name for each in command.params for name in (*each.opts, *each.secondary_opts)}
        assert {word for word in words if word.startswith("--")} <= known | {"--help"}, words


def test_the_readme_lists_every_page():
    listed = set(re.findall(r"\(docs/([\w-]+\.md)\)", prose(PAGES[0])))
    assert listed == {page.name for page in PAGES[1:]}


def test_the_readmes_spot_has_the_value_that_it_shows(in_process):
    (words,) = (each for each in commands(PAGES[0]) if each[0] == "solve")
    value = re.match(r"spot: value \S+ chips", in_process(*words).stdout)[0]
    assert value in PAGES[0].read_text("utf-8")
