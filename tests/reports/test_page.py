import json

import pytest

from agent.api.report import report
from agent.reports.details import MAX_POINTS
from tests.histories.samples import HANDS, JSONL, dealt, match_log

NAME = "</script><script>window.ran=1</script><img src=x onerror=window.ran=1><!--$data"

CENTS = """variant = "NT"
antes = [0, 0]
blinds_or_straddles = [0.25, 0.5]
min_bet = 0.5
starting_stacks = [50, 50]
players = ["Bob", "Counterplay"]
actions = ["d dh p1 ????", "d dh p2 ????", "p2 f"]
"""


def page_of(folder, *texts, player=None):
    for number, text in enumerate(texts):
        (folder / f"{number}.jsonl").write_text(text)
    report(folder, player=player, html=folder / "report.html")
    return folder / "report.html"


@pytest.fixture(scope="module")
def opened(browser, tmp_path_factory):
    ours = match_log(HANDS * 400, opponent=NAME, model=NAME)
    seatless = JSONL.replace("client_pos", "x") + json.dumps(HANDS[0] | {"board": NAME})
    path = page_of(tmp_path_factory.mktemp("page"), ours, seatless, match_log([], abandoned=1))
    page, faults = browser.new_context(offline=True).new_page(), []
    page.on("request", lambda request: request.url == path.as_uri() or faults.append(request.url))
    page.on("pageerror", faults.append)
    page.on("console", lambda message: message.type == "error" and faults.append(message.text))
    page.goto(path.as_uri())
    return page, faults


@pytest.fixture
def page(opened):
    page, faults = opened
    page.locator("#groups tbody tr").first.click()
    yield page
    assert not faults


def test_the_charts_are_drawn_offline_and_end_on_the_win_rate(page):
    assert page.locator("[role=img]").count() == page.locator("[role=img]:has(.trace)").count() + 2
    low, high, mean = page.evaluate("document.getElementById('running-chart').data")[:3]
    assert len(mean["x"]) <= MAX_POINTS
    assert (mean["x"][-1], mean["y"][-1]) == (2000, -35_100)
    assert (low["y"][-1], high["y"][-1]) == pytest.approx((-38_739, -31_461), abs=1)
    assert "−35,100 ± 3,640" in page.inner_text("#tiles")


def test_names_stay_text(page):
    assert page.inner_text("h1") == f"Counterplay against {NAME}"
    assert NAME in page.inner_text("#groups")
    assert "line 6" in page.inner_text("#problems")
    assert page.evaluate("window.ran") is None
    assert page.locator("img").count() == 0


def test_stepping_through_a_hand(page):
    assert page.locator("#pot-list tbody tr").nth(1).inner_text().split()[0] == "9"
    page.locator("#pot-list tbody tr").nth(1).click()
    decision = " ".join(page.inner_text("#decision").split())
    assert "solved in 0.25 s All-in 20,000 75.0% Fold 25.0%" in decision
    cells = page.locator("#range div")
    assert cells.count() == 169
    assert [cells.nth(cell).get_attribute("title")[:9] for cell in (0, 1, 13, 14)] == [
        *("AA: 100% ", "AKs: 0% o", "AKo: 0% o", "KK: 50% o")
    ]
    assert page.inner_text("#range .held") == "AA"
    page.click("#forward")
    assert "The opponent's move: Call 19,900" in page.inner_text("#decision")
    assert page.locator("#felt .blank").count() == 5
    page.keyboard.press("ArrowRight")
    assert "−20,000" in page.inner_text("#decision")
    assert page.locator("#felt .blank").count() == 0
    assert page.is_disabled("#forward")


def test_other_groups(page):
    page.locator("#groups tbody tr").nth(1).click()
    assert "which seat" in page.inner_text("#decision")
    page.click("#filters >> text=Won")
    assert page.locator("#pot-list tbody tr").count() == 3
    page.locator("#groups tbody tr").nth(2).click()
    assert page.inner_text("#verdict") == "No hand was finished."
    assert page.is_hidden("#pots")


def test_the_longest_hands_keep_the_page_under_10_mb(tmp_path):
    raises = "".join(f"b{size}" for size in range(200, 20_001, 100))
    line = match_log([HANDS[3] | {"action": raises + "c"}]).splitlines()[1] + "\n"
    assert page_of(tmp_path, line * 100, line * 100).stat().st_size < 8e6


def test_trust_money_hidden_cards_and_what_aivat_covers(browser, tmp_path):
    lines = match_log(HANDS * 2).splitlines()
    for number, p in enumerate([0, 0, 0.5, 0.9, 0.9, 0.9, 0, 0.3, 0.7, 0.7], 1):
        trust = {"model": NAME if number < 7 else "learned", "p": p}
        changes = {"trust": trust} | ({"aivat": None} if number == 1 else {})
        lines[number] = json.dumps(json.loads(lines[number]) | changes)
    page = browser.new_context(offline=True).new_page()
    page.goto(page_of(tmp_path, "\n".join(lines), CENTS, player="Counterplay").as_uri())
    assert "in 9 of 10 hands" in page.inner_text("#tiles")
    assert "in 9 of 10 hands" in page.inner_text("#groups")
    spells = page.evaluate("document.getElementById('trust-chart').data")
    assert [spell["x"][0] for spell in spells] == [1, 3, 7, 8]
    assert spells[1]["y"] == [0.5, 0.9, 0.9, 0.9, 0.9]
    assert "responded in 70% of the hands" in page.inner_text("#trust-words")
    assert NAME[:50] in page.inner_text("#trust-models") and page.evaluate("window.ran") is None
    page.locator("#groups tbody tr").nth(1).click()
    assert page.is_hidden("#trust")
    assert "−0.25, or −0.5 bb" in page.inner_text("#tiles")
    assert page.locator("#pot-list .back").count() == 2
    assert "0.50\t−0.25" in page.inner_text("#pot-list")
    page.click("#filters >> text=Won")
    assert page.is_hidden("#replay")
    page.click("#no-pots >> text=Show all")
    assert page.is_visible("#replay") and page.is_hidden("#no-pots")


def test_on_a_phone_the_arms_fit_and_a_swipe_over_a_chart_scrolls(browser, tmp_path):
    arms = [match_log(dealt(30), name, label=name) for name in ("safe", "a_long_name_" * 4)]
    (tmp_path / "a.jsonl").write_text("".join(arms))
    found = report(tmp_path / "a.jsonl", by="label", baseline="safe", html=tmp_path / "a.html")
    phone = {"viewport": {"width": 375, "height": 700}, "has_touch": True, "is_mobile": True}
    page = browser.new_context(offline=True, **phone).new_page()
    page.goto((tmp_path / "a.html").as_uri())
    means = page.evaluate("document.getElementById('together-chart').data")[2::3]
    ends = [each.aivat.mbb_per_hand for each in found.groups]
    assert [line["y"][-1] for line in means] == pytest.approx(ends, abs=0.1)
    assert "+0 ± 0" in page.inner_text("#differences") and "paired" in page.inner_text(
        "#differences"
    )
    assert page.is_hidden(".with-mouse")
    too_wide = "all => all.filter(e => e.scrollWidth > e.clientWidth + 1).map(e => e.outerHTML)"
    assert page.locator("html, .scroll, #range").evaluate_all(too_wide) == []

    page.locator("#running-chart").scroll_into_view_if_needed()
    box, before = page.locator("#running-chart").bounding_box(), page.evaluate("scrollY")
    send = page.context.new_cdp_session(page).send
    for step, kind in enumerate(["touchStart", *["touchMove"] * 5]):
        finger = {"x": 200, "y": box["y"] + 200 - 25 * step}
        send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": [finger]})
    send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})
    page.wait_for_function(f"() => scrollY > {before + 50}", timeout=10_000)
