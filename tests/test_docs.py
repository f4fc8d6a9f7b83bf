"""The docs' links lead somewhere, and their commands run."""

import re
import shlex
import shutil
from pathlib import Path

import pytest
from typer.main import get_command

from agent.cli.commands import app

ROOT = Path(__file__).parents[1]
MANUAL = sorted((ROOT / "docs").glob("*.md"))
PAGES = [ROOT / "README.md", ROOT / "CHANGELOG.md", *MANUAL]
CODE = re.compile(r"```.*?```", re.DOTALL)
# What the examples are cut down to, by command.
SMALL = {"play": ["--hands", "4"]} | dict.fromkeys(
    ("duel", "exploit", "compare", "league"), ("--samples", "2")
)
SHORT_STACKS = ["--stack", "300"]
# These need a server, a user's own files, or many minutes. Each has tests of its own.
NOT_RUN = re.compile(
    r"^(serve|train|lab reproduce|play [^-])|\$1|--scheduler|--weights|\.\.\.|SPOTS|BOT|HandHistory"
    r"|table2|acpc:|narrow\.json|RIVAL|rival\."
)
# The ways in which a page gives a file's name and content.
FILES = (
    r"cat > (\S+) <<'END'\n(.*?)END",
    r"Save this as `(\S+)`:\s+```python(.*?)```",
    r"```python\n# (\w+\.py)\n(.*?)```",
)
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


def runs(words):
    return not NOT_RUN.search(" ".join(words))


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
        while words and words[0] in getattr(command, "commands", ()):
            command = command.commands[words.pop(0)]
        known = {name for each in command.params for name in (*each.opts, *each.secondary_opts)}
        assert {word for word in words if word.startswith("--")} <= known | {"--help"}, words


def cut_down(words):
    if words[0] not in SMALL:
        return words
    # The last of an option counts.
    more = [*SMALL[words[0]], "--workers", "1", *(SHORT_STACKS if words[0] != "play" else ())]
    return words + more + (["--generations", "1"] if "abr" in words else [])


@pytest.mark.parametrize(
    "page", [page for page in PAGES if any(map(runs, commands(page)))], ids=lambda page: page.name
)
def test_commands_run_in_the_order_of_their_page(page, in_process, tmp_path):
    text = page.read_text("utf-8")
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    for pattern in FILES:
        for name, content in re.findall(pattern, text, re.DOTALL):
            (tmp_path / name).write_text(content, "utf-8")
    # What a page takes its reader to have already.
    shutil.copy(ROOT / "tests" / "fixtures" / "1" / "match.jsonl", tmp_path / "hands.txt")
    for name in ("new_bot.py", "old_bot.py"):
        shutil.copy(ROOT / "examples" / "tiny_bot.py", tmp_path / name)
    for words in filter(runs, commands(page)):
        done = in_process(*cut_down(words))
        assert (done.returncode, bool(done.stdout)) == (0, True), (words, done.stderr)


def test_the_readme_lists_every_page():
    listed = set(re.findall(r"\(docs/([\w-]+\.md)\)", prose(PAGES[0])))
    assert listed == {page.name for page in MANUAL}


def test_the_readmes_spot_has_the_value_that_it_shows(in_process):
    (words,) = (each for each in commands(PAGES[0]) if each[0] == "solve")
    value = re.match(r"spot: value \S+ chips", in_process(*words).stdout)[0]
    assert value in PAGES[0].read_text("utf-8")
