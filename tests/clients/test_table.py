"""The table in a real browser."""

from contextlib import contextmanager

import pytest

from agent.serving.app import make_app
from agent.serving.explain import hand_name, range_equity
from agent.serving.guests import Guests
from agent.serving.house import HouseSeat
from clients.hosting.server import LoopbackServer
from hunl.cards import parse_cards
from hunl.equity import equity
from hunl.hands import hand_index, live
from tests.clients.players import OddSizes

NAME = "<img src=x onerror=alert(1)>"


@contextmanager
def seated(browser, width=1280, credentials="", **options):
    """Against a house that checks and calls. No script may fail, nor anything else be fetched."""
    house, errors, fetched = OddSizes(fold=0, bet=0), [], []
    with LoopbackServer(
        make_app(house, Guests(HouseSeat(house, NAME), seed=1), **options)
    ) as server:
        page = browser.new_page(viewport={"width": width, "height": 740}, reduced_motion="reduce")
        page.on("pageerror", lambda error: errors.append(error))
        page.on("request", lambda request: fetched.append(request.url.replace(credentials, "")))
        page.goto(server.url.replace("//", f"//{credentials}"))
        wait(page, "turn")
        yield page
        page.close()
    assert not errors and all(url.startswith(server.url) for url in fetched)


def wait(page, phase):
    page.wait_for_selector(f"body[data-phase={phase}]")


def cards(page, holder):
    return page.eval_on_selector_all(f"{holder} .card", "all => all.map(c => c.dataset.card)")


def test_a_person_plays_with_the_keyboard(browser):
    with seated(browser) as page:
        assert page.inner_text("#house-name") == NAME
        assert cards(page, "#house-cards") == ["back", "back"]
        assert page.is_disabled("#fold") and page.inner_text("#pot") == "Pot 200"
        for key in ("4", "ArrowRight"):
            page.keyboard.press(key)
        assert page.inner_text("#bet span") == "Raise to 400"
        page.keyboard.press("r")
        wait(page, "turn")
        hole = cards(page, "#your-cards")
        page.reload()
        wait(page, "turn")
        assert (cards(page, "#your-cards"), page.inner_text("#pot")) == (hole, "Pot 800")
        for phase in ("turn", "turn", "over"):
            page.keyboard.press("c")
            wait(page, phase)
        shown = [parse_cards(cards(page, part)) for part in ("#house-cards", "#board")]
        score = {0: "−400", 0.5: "0", 1: "+400"}[equity(parse_cards(hole), *shown)]
        assert (page.inner_text("#hands"), page.inner_text("#total")) == ("1", score)
        assert page.locator("#why details").count() == 5
        assert "equity against the hands it put you on" in page.inner_text("#why details[open]")
        assert page.locator("#why details[open] .grid span").count() == 169
        page.keyboard.press("Space")
        wait(page, "turn")
        page.keyboard.press("f")
        wait(page, "over")
        assert (page.inner_text("#pot"), page.inner_text("#hands")) == ("You lose 50", "2")


def test_a_phone_with_an_access_token_sizes_bets_and_outlives_a_lost_reply(browser):
    with seated(browser, 340, "me:open-sesame@", access_token="open-sesame") as page:
        for typed, offered in (("7", "Raise to 200"), ("333", "Raise to 333")):
            page.fill("#amount", typed)
            assert page.inner_text("#bet span") == offered
        page.route("**/table/act", lambda route: route.abort(), times=1)
        page.click("#bet")
        wait(page, "lost")
        page.click("#next")
        wait(page, "turn")
        page.fill("#slider", "1000")
        assert page.inner_text("#bet span") == "All-in 20,000"
        assert page.evaluate("document.querySelector('#bet').getBoundingClientRect().bottom") < 740
        page.click("#bet")
        wait(page, "over")
        assert "slot" not in cards(page, "#board")
        assert page.evaluate("document.documentElement.scrollWidth") <= 340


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
