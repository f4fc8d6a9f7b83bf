"""The table in real browsers. Playwright cannot drive Debian's Firefox, so Selenium drives both."""

import shutil
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

import pytest
from selenium import webdriver
from selenium.webdriver import ActionChains, Keys
from selenium.webdriver.support.wait import WebDriverWait

from agent.histories.records import TrustRecord
from agent.player.decision import Decision
from agent.serving.explain import explain, hand_name, range_equity, read_in_words
from hunl.cards import parse_cards
from hunl.equity import equity
from hunl.hands import hand_index, live
from hunl.rules import Table, parse_action
from hunl.state import State
from tests.clients.players import OddSizes
from tests.serving.servers import serving

NAME = "<img src=x onerror=alert(1)>"
BROWSERS = {
    "Chrome": ("chromium", "chromedriver", "--headless", "--no-sandbox", "--disable-gpu"),
    "Firefox": ("firefox-esr", "geckodriver", "-headless"),
}


class Page:
    def __init__(self, driver):
        self.driver, self.errors = driver, []
        driver.script.add_javascript_error_handler(self.errors.append)

    def __getitem__(self, selector):
        return self.driver.find_element("css selector", selector)

    def open(self, url, width=1280, height=740):
        tab, viewport = self.driver.current_window_handle, {"width": width, "height": height}
        self.driver.browsing_context.set_viewport(context=tab, viewport=viewport)
        self.driver.get(url)
        self.wait("turn")

    def wait(self, phase):
        WebDriverWait(self.driver, 30, 0.05).until(lambda _: self[f"body[data-phase={phase}]"])

    def each(self, selector, expression):
        script = f"return [...document.querySelectorAll(arguments[0])].map(e => {expression})"
        return self.driver.execute_script(script, selector)

    def texts(self, *selectors):
        return self.each(", ".join(selectors), "e.textContent")

    def cards(self, holder):
        return self.each(f"{holder} .card", "e.dataset.card")

    def press(self, keys, then=None):
        ActionChains(self.driver).send_keys(keys).perform()
        if then:
            self.wait(then)

    def type(self, amount):
        self["#amount"].clear()
        self["#amount"].send_keys(amount)

    def click(self, selector, then):
        self[selector].click()
        self.wait(then)

    def on_screen(self, selector):
        """Whole, and with nothing over its middle."""
        box = "(b => b.width > 0 && b.top >= 0 && b.left >= 0 && b.bottom <= innerHeight"
        box += " && b.right <= innerWidth && e.contains(document.elementFromPoint("
        box += "b.x + b.width / 2, b.y + b.height / 2)))(e.getBoundingClientRect())"
        return set(self.each(selector, box)) == {True}


@pytest.fixture(scope="module", params=BROWSERS)
def any_browser(request):
    program, driver_name, *arguments = BROWSERS[request.param]
    if not (shutil.which(program) and shutil.which(driver_name)):
        pytest.skip(f"needs {program} and {driver_name} on PATH")
    options = getattr(webdriver, f"{request.param}Options")()
    options.binary_location, options.enable_bidi = shutil.which(program), True
    options.arguments.extend(arguments)
    if request.param == "Chrome":
        options.arguments.extend(["--force-prefers-reduced-motion", "--disable-quic"])
    else:
        options.set_preference("ui.prefersReducedMotion", 1)
    # With a driver named, Selenium does not go looking for one on the internet.
    service = getattr(webdriver, f"{request.param}Service")(shutil.which(driver_name))
    with getattr(webdriver, request.param)(options=options, service=service) as driver:
        yield Page(driver)


@pytest.fixture
def page(any_browser):
    """No script may fail, nor anything be fetched from elsewhere."""
    yield any_browser
    fetched = "return performance.getEntriesByType('resource').map(e => new URL(e.name).hostname)"
    assert set(any_browser.driver.execute_script(fetched)) == {"127.0.0.1"}
    assert not any_browser.errors


class Valuing(OddSizes):
    """Checks and calls."""

    def __init__(self):
        super().__init__(fold=0, bet=0)

    def decide(self, state, rng, seconds=0):
        decision = super().decide(state, rng)
        values = {decision.move: 123.0, "b999": -45.0}
        return replace(decision, probabilities={decision.move: 1.0, "b999": 0.0}, values=values)


@contextmanager
def seated(page, *size, house=None, login="", **options):
    with serving(house or Valuing(), name=NAME, seed=1, **options) as http:
        page.open(str(http.base_url).replace("//", f"//{login}"), *size)
        yield http


def test_a_person_plays_with_the_keyboard_and_reads_the_reasons(page):
    with seated(page):
        assert page.texts("#house-name", "#pot") == [NAME, "Pot 200"]
        assert page.cards("#house-cards") == ["back", "back"] and not page["#fold"].is_enabled()
        page.press("4" + Keys.RIGHT)
        assert page.texts("#bet span") == ["Raise to 400"]
        page.press("r", "turn")
        hole = page.cards("#your-cards")
        page.driver.refresh()
        page.wait("turn")
        assert (page.cards("#your-cards"), page["#pot"].text) == (hole, "Pot 800")
        for phase in ("turn", "turn", "over"):
            page.press("c", phase)
        shown = [parse_cards(page.cards(part)) for part in ("#house-cards", "#board")]
        score = {0: "−400", 0.5: "0", 1: "+400"}[equity(parse_cards(hole), *shown)]
        assert page.texts("#hands", "#total") == ["1", score]
        assert len(page.texts("#why details")) == 5
        assert "equity against the hands it put you on" in page["#why details[open]"].text
        assert "168 chips more than “Bet 999”" in page["#why details[open]"].text
        assert page.texts("#why details[open] .value") == ["+123", "−45"]
        assert len(page.texts("#why details[open] .grid span")) == 169
        page.press(Keys.SPACE, "turn")
        page.press("f", "over")
        assert page.texts("#hands", "#pot") == ["2", "You lose 50"]


def test_a_move_from_a_stale_tab_is_not_played(page):
    with seated(page, house=OddSizes(fold=0, bet=1)) as http:
        seat = {"token": page.driver.execute_script("return sessionStorage.token")}
        offered, least = page["#call span"].text, http.post("/table/look", json=seat).json()
        raised = seat | {"incr": f"b{least['turn']['limits'][0]}", "at": least["at"]}
        other_tab = http.post("/table/act", json=raised).json()
        page.click("#call", "turn")
        assert "nothing was played" in page["#notice"].text
        assert offered != page["#call span"].text == f"Call {other_tab['turn']['to_call']:,}"
        stale_deal = http.post("/table/new_hand", json=seat | {"at": least["at"]}).json()
        assert stale_deal["notice"] and stale_deal | {"notice": None} == other_tab


def test_a_double_click_deals_once_on_a_cleared_table_and_makes_no_move(page):
    house = Valuing()
    with seated(page, house=house):
        page.press("5r", "over")
        for gap in (0, 0.25):
            ActionChains(page.driver, 0).click(page["#next"]).pause(gap).click().perform()
            page.wait("turn")
            assert not page.texts("#history span.yours")
            page.press("5r", "over")
        assert page.texts("#hands") == ["3"]
        page.click("#next", "turn")
        page.press("f", "over")
        house.seconds = 1
        page["#next"].click()
        assert set(page.cards("#felt")) == {"slot"} and page.texts("#pot") == ["Dealing…"]


def test_a_typed_amount_is_bet_as_typed_or_not_at_all(page):
    with seated(page, table=Table(ante=10)):
        assert page.texts("#stakes", "#you .stack") == ["Blinds 50/100, ante 10", "19,890"]
        for typed in ("2.000", "7", "50000", "2c", "f", "1,5k", "2e3"):
            page.type(typed + Keys.ENTER)
            assert page.texts("#pot", "#bet span") == ["Pot 220", "Type 200 to 19,990"]
        for typed, chips in (("1,500", "1,500"), ("2.5K", "2,500"), ("2k", "2,000")):
            page.type(typed)
            assert page.texts("#pot", "#bet span") == ["Pot 220", f"Raise to {chips}"]
        page.press(Keys.ENTER, "turn")
        assert page.texts("#pot") == ["Pot 4,020"]


@pytest.mark.parametrize(("kept", "hands"), [(True, "1"), (False, "0")])
def test_the_page_says_what_a_restart_did(page, tmp_path, kept, hands):
    state = tmp_path / "state.db" if kept else None
    with seated(page, state=state) as http:
        page.press("5r", "over")
        page.click("#next", "turn")
    page.click("#call", "lost")
    assert "does not answer" in page["#notice"].text
    with serving(Valuing(), port=http.base_url.port, state=state):
        page.click("#next", "turn")
        assert "restarted" in page["#notice"].text and page.texts("#hands") == [hands]
        assert ("score is kept" in page["#notice"].text) == kept


@pytest.mark.parametrize("size", [(375, 553), (553, 320)])
def test_a_phone_shows_cards_and_buttons_at_once_and_the_reasons_at_a_tap(page, size):
    with seated(page, *size, login="me:open-sesame@", access_token="open-sesame"):
        assert page.on_screen("#felt .card, #pot, #moves button, #moves input")
        page["#slider"].send_keys(Keys.END)
        assert page.texts("#bet span") == ["All-in 20,000"]
        page.click("#bet", "over")
        assert "slot" not in page.cards("#board") and page.on_screen("#felt .card, #next")
        page["#reasons"].click()
        assert page.on_screen("#why .held, #why details[open] summary")
        assert page.each("html", "e.scrollWidth <= innerWidth") == [True]
        page["#reasons"].click()
        assert page.on_screen("#next")


def test_the_pages_that_commands_write_draw_themselves(any_browser, in_process, tmp_path):
    if any_browser.driver.name != "firefox":
        pytest.skip("each page's own tests open it in Chromium")
    spot = [
        "--board",
        "Js4h2d7c9s",
        "--pot",
        100,
        "--effective-stack",
        100,
        "--oop",
        "AA",
        "--ip",
        "KK",
    ]
    log = Path(__file__).parents[1] / "fixtures/1/match.jsonl"
    for command, drawn in ((["report", log], ".main-svg"), (["solve", *spot], "#grid > *")):
        assert in_process(*command, "--html", f"{command[0]}.html").returncode == 0
        any_browser.driver.get((tmp_path / f"{command[0]}.html").as_uri())
        WebDriverWait(any_browser, 60).until(lambda page, drawn=drawn: page[drawn])
    assert not any_browser.errors


@pytest.mark.parametrize(
    ("hole", "move", "values", "said", "unsaid"),
    [
        ("AsAd", "f", {"f": -200, "c": -300}, "later bets", "needed"),
        ("4s2d", "f", {"f": -200, "c": -300}, "too little: a call needed 25%", "enough"),
        ("4s2d", "c", {"f": -200, "c": -100}, "100 chips more than “Fold”", "needed"),
        ("AsAd", "c", {"f": -200, "c": -195}, "about the same", "the most"),
        ("4s2d", "b900", {"f": -200, "b900": -500}, "as a bluff", "the most"),
        ("AsAd", "b900", {"c": 400, "b900": 500}, "for value", "needed"),
    ],
)
def test_the_reasons_argue_for_the_move_that_was_made(hole, move, values, said, unsaid):
    state = State(parse_action("b200c/b200"), 1, parse_cards(hole), parse_cards("KhJc9d"))
    weights = 1.0 * live(state.hole + state.board)
    decision = Decision("b200c/b200", move, {move: 1.0}, 0, weights, values=values)
    why = explain(decision, state)["why"]
    assert said in why and unsaid not in why


def test_p_is_explained():
    words = read_in_words(TrustRecord(model="always-call", p=0.9))
    assert "always calls" in words and "90% of the time (p = 0.9)" in words
    assert "99.5% of the time" in read_in_words(TrustRecord(model="learned", p=0.995))


@pytest.mark.parametrize("board", ["", "Jh8c3d", "Jh8c3d2h2s"])
def test_the_equity_shown_is_close_to_the_exact_one(board):
    hole, others, board = parse_cards("QsJd"), ["AhKh", "8s8d", "QcJc"], parse_cards(board)
    weights = 0.0 * live(())
    weights[[hand_index(parse_cards(other)) for other in others]] = 1 / 3
    exact = sum(equity(hole, parse_cards(other), board) for other in others) / 3
    assert range_equity(hole, board, weights) == pytest.approx(exact, abs=0.025)


@pytest.mark.parametrize(
    ("board", "name"),
    [
        ("", "K6s"),
        ("Ac9d2c", "Ace high"),
        ("Ac6d2c", "Pair of sixes"),
        ("Kc6d2c2d6c", "Full house"),
        ("Kc6d9c9d2c", "Kings and nines"),
        ("Ah9h2hKdKc", "Flush"),
    ],
)
def test_hands_are_named(board, name):
    assert hand_name(parse_cards("Kh6h"), parse_cards(board)) == name
