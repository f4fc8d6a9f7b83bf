import base64
import json
import re
import zlib

import pytest
from typer.testing import CliRunner

from agent.cli.commands import app

NAME = "</script><img src=x onerror=window.ran=1>$data"
RIVER = {"name": NAME, "board": "Js4h2d7c9s", "range_oop": "AA,QQ", "range_ip": "KK", NAME: 1}
TURN = {"board": "Qc7c5d2d", "range_oop": "AKs,QJs,88", "range_ip": "KQs,JTs,TT"}
LOCKED = RIVER | {"name": "locked", "locks": {"": {"b1000": "QQ:0.25,AsAh"}}}


@pytest.fixture(scope="module")
def opened(browser, tmp_path_factory):
    folder = tmp_path_factory.mktemp("page")
    spots = {"pot": 1000, "effective_stack": 1000, "bets": "50%,a", "raises": []}
    (folder / "spots.json").write_text(json.dumps(spots | {"spots": [RIVER, TURN, LOCKED]}))
    address = (folder / "page.html").as_uri()
    options = [f"{folder}/spots.json", "--html", f"{folder}/page.html", "--accuracy", "0.02"]
    CliRunner().invoke(app, ["solve", *options, "--threads", "1"], catch_exceptions=False)
    page, faults = browser.new_context(offline=True).new_page(), []
    page.on("request", lambda request: request.url == address or faults.append(request.url))
    page.on("pageerror", faults.append)
    page.on("console", lambda message: message.type == "error" and faults.append(message.text))
    page.goto(address)
    return page, faults


@pytest.fixture
def page(opened):
    page, faults = opened
    page.evaluate("go('', 0)")
    page.wait_for_function("() => view.steps.length === 1 && view.spot === data.spots[0]")
    yield page
    assert not faults


def words(page, selector):
    return " ".join(page.inner_text(selector).split())


def pick(page, selector, then):
    page.click(selector)
    page.wait_for_selector(then)


def test_a_full_page_keeps_the_likeliest_decisions_and_the_line(solve, tmp_path, monkeypatch):
    monkeypatch.setattr("agent.reports.page.spot.FIGURES_BUDGET", 600)
    line = "b500c/As/kb1000"
    solve(
        "--html", "p.html", "--line", line, file=TURN | {"pot": 1000, "bets": "50%", "raises": []}
    )
    data = re.search('id="data".*?>(.*?)</script>', (tmp_path / "p.html").read_text("utf-8"))[1]
    [spot] = json.loads(data)["spots"]
    streets = {
        dealt: set(json.loads(zlib.decompress(base64.b64decode(packed))))
        for dealt, packed in spot["streets"].items()
    }
    assert streets.pop("As") == {"b500c/As", "b500c/As/k", line}
    assert {"", "b500"} <= streets.pop("") < {"", "k", "b500", "kb500"}
    assert len(streets) == 47 and not any(streets.values())


def test_names_stay_text(page):
    assert page.inner_text("h1").startswith(NAME)
    assert NAME[:30] in page.inner_text("#problems")
    assert page.evaluate("window.ran") is None


def test_clicking_through_a_river(page):
    assert page.locator("#grid button").count() == 169
    assert page.locator("#grid button:enabled").all_inner_texts() == ["AA", "QQ"]
    assert "All-in 1,000 75.0%" in words(page, "#moves")
    page.click("#grid >> text=QQ")
    assert page.locator("#combinations tbody tr").count() == 6
    assert words(page, "#combinations tbody tr").startswith("Q♠ Q♥ 1.00 0.0% −")

    pick(page, "#moves >> text=All-in", "#turn >> text=IP to act")
    page.wait_for_selector("#moves >> text=Fold")
    assert "IP 6.0 33.3% −" in words(page, "#players")
    assert "−500.0 if always" in words(page, "#moves >> text=Fold")
    page.select_option("#scale", "ahead")
    assert "% 0.0 if always" in words(page, "#moves >> text=Fold")
    page.select_option("#scale", "net")
    page.click("#seats >> text=OOP")
    assert words(page, '#grid [data-cell="28"]') == "QQ 50%"
    page.click("#modes >> text=Equity")
    assert words(page, '#grid [data-cell="0"]') == "AA 100%"

    pick(page, "#path >> text=Fold", "#notice >> text=IP folds")
    page.go_back()
    page.wait_for_selector("#node:not([hidden])")
    page.keyboard.press("ArrowLeft")
    assert page.inner_text("#turn") == "OOP to act"


def test_a_river_card_shows_what_the_command_prints(page, solved):
    page.select_option("#spots", index=1)
    page.wait_for_selector("h1 >> text=spot 2")
    page.evaluate("go('kb500c')")
    page.wait_for_selector("#runouts")
    assert page.locator("#runouts button:enabled").count() == 48
    pick(page, '#runouts [data-card="Ks"]', "#node:not([hidden])")
    spot = TURN | {"pot": 1000, "effective_stack": 1000, "bets": "50%,a", "raises": []}
    node = solved(spot, "--accuracy", 0.02, "--line", "kb500c/Ks")["node"]
    shares = [f"{share:.1%}" for share in node["frequencies"].values()]
    assert page.locator("#moves b").all_inner_texts() == shares
    hands = {hand["name"]: hand for hand in page.evaluate("view.hands")}
    assert hands and not any("Ks" in name for name in hands)
    for name, hand in hands.items():
        assert hand["value"] == pytest.approx(node["values"]["oop"][name], abs=0.06)
        assert hand["equity"] == pytest.approx(node["equity"]["oop"][name], abs=6e-4)


def test_locks_are_listed_and_marked(page):
    assert page.locator("#grid .locked").count() == 0 and page.is_hidden("#locks")
    page.select_option("#spots", index=2)
    page.wait_for_selector("#grid .locked")
    assert words(page, "#locks") == "Locks ◆ At the start, OOP, All-in 1,000: AsAh, QQ 25%"
    assert page.locator("#combinations td:has-text('◆')").count() == 7
    assert "locked" in words(page, "#path")


def test_the_end_of_a_line_offers_the_way_back(page):
    page.evaluate("go('b1000c')")
    pick(page, "#notice >> text=Back to the last decision", "#turn >> text=IP to act")


def test_it_fits_a_phone(page):
    wide, too_wide = page.viewport_size, "(each) => each.scrollWidth > each.clientWidth"
    page.set_viewport_size({"width": 375, "height": 700})
    for line, part in (("", ".side .scroll"), ("kb500c", "#runouts")):
        page.evaluate(f"go('{line}', 1)")
        page.wait_for_function(
            f"() => view.spot === data.spots[1] && view.steps.at(-1).line === '{line}'"
        )
        assert not any(page.eval_on_selector(each, too_wide) for each in ("html", part))
    page.set_viewport_size(wide)
