"""A loopback server with the protocol of GTO Wizard's benchmark, which misbehaves to order."""

import json
import random
import re
import threading
import time
from collections import Counter
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qs, urlsplit

from tests.services.referee import STREETS, Referee

GAME = "HUNL 200BB"
KEY = "wizard-key-1234"
MAX_OPEN_HANDS = 20
# "busy" does nothing. The others come after the request has been carried out.
FAULTS = ("busy", "dropped", "gateway", "html")


class GtoWizardServer:
    """`fault(kind)` may name a fault for a request: hands, act, in-progress or results.

    It may also give a whole answer: (status, text, headers). `edit` may change each hand sent.
    """

    def __init__(self, fault=lambda kind: None, edit=lambda hand: hand, cap=None, seed=1):
        self.fault, self.edit, self.cap = fault, edit, cap
        self.delay = lambda path: 0  # seconds, before a request is carried out
        self.open, self.results = {}, {}  # by hand id: its referee, and (winnings, AIVAT score)
        self.moves = {}  # by hand id: the client's moves
        self.counts, self.keys = Counter(), set()
        self._rng, self._lock = random.Random(seed), threading.Lock()
        self._server = ThreadingHTTPServer(("127.0.0.1", 0), self._handler())
        self._server.block_on_close = False
        self._server.handle_error = lambda *arguments: None  # a killed client hangs up
        self.origin = f"http://127.0.0.1:{self._server.server_port}"
        self.url = f"gtowizard+{self.origin}"

    def __enter__(self):
        threading.Thread(target=self._server.serve_forever, args=(0.01,), daemon=True).start()
        return self

    def __exit__(self, *exception):
        self._server.shutdown()
        self._server.server_close()

    def deal(self):
        if len(self.open) >= MAX_OPEN_HANDS:
            return 409, {"detail": "Too many hands in progress"}
        if len(self.moves) == self.cap:
            return 409, {"detail": "Daily limit reached"}
        number = len(self.moves) + 1
        self.open[number], self.moves[number] = Referee(self._rng, (20000, 20000), 50, 100), []
        return 200, self._play_on(number)

    def _act(self, number, body):
        if number not in self.open:
            return (409 if number in self.results else 404), {"detail": "No such hand in progress"}
        kind, chips = body.get("action"), body.get("amount")
        if isinstance(chips, float) and chips.is_integer():  # as the service's own client sends it
            chips = int(chips)
        if not self.open[number].allows(kind, chips):
            self.counts["refused"] += 1
            return 400, {"detail": "Illegal action"}
        self.moves[number].append(f"b{chips}" if kind == "b" else kind)
        self.open[number].play(kind, chips)
        return 200, self._play_on(number)

    def _play_on(self, number):
        referee, guest = self.open[number], number % 2
        while not referee.over and referee.state.actor_index != guest:
            referee.play_at_random()
        if referee.over:
            winnings = referee.state.payoffs[guest]
            self.results[number] = winnings, winnings / 4 + 0.5  # no real AIVAT, but checkable
            del self.open[number]
        return self._hand(number, referee)

    def _hand(self, number, referee):
        state, guest, over = referee.state, number % 2, referee.over
        history, street = [], 0
        for _, moved_on, kind, chips in referee.moves:
            history += ["_"] * (moved_on - street) + [f"b{chips}" if kind == "b" else kind]
            street = moved_on
        # Whether the last street of a finished hand is closed is not known, so both are sent.
        history += ["_"] * (number % 3 == 0 if over else referee.street - street)
        players = [
            {
                "name": "Guest" if position == guest else "GTO Wizard",
                "stack": float(state.stacks[position]),
                "position": ("BB", "SB")[position],
                "hole_cards": "".join(referee.holes[position])
                if over or position == guest
                else None,
            }
            for position in (0, 1)
        ]
        winnings, score = self.results.get(number, (None, None))
        least, most = (0, 0) if over else referee.limits
        game_state = {
            "is_hand_over": over,
            "street": STREETS[referee.street],
            "board_cards": "".join(referee.board),
            "players": players,
            "total_pot": float(state.total_pot_amount),
            "common_pot": float(state.total_pot_amount - sum(state.bets)),
            "action_history": history,
            "legal_actions": [] if over else referee.legal,
            "raise_range": {"min": float(least), "max": float(most)} if most else None,
            "has_gto_wizard_folded": referee.folded and referee.moves[-1][0] != guest,
            "winnings": winnings and float(winnings),
            "aivat_score": score,
        }
        game = {"game_name": GAME, "starting_stack": 20000.0, "blinds": [100.0, 50.0]}
        return self.edit({"hand_id": number, "game": game, "game_state": game_state})

    def _carry_out(self, method, address, body):
        path, named = address.path, parse_qs(address.query).get("game_name") == [GAME]
        if (method, path) == ("POST", "/hands") and body == {"game_name": GAME}:
            return self.deal()
        if method == "POST" and (number := re.fullmatch(r"/hands/(\d+)/act", path)):
            return self._act(int(number[1]), body)
        if (method, path) == ("GET", "/hands/in-progress") and named:
            return 200, [self._hand(number, referee) for number, referee in self.open.items()]
        if (method, path) == ("GET", "/results") and named:
            return 200, {"bot_name": "Guest", "total_hands": len(self.results)}
        return 404, {"detail": "Not Found"}

    def _answer(self, request, body):
        address, key = urlsplit(request.path), request.headers["X-API-Key"]
        self.keys.add(key)
        if key != KEY:
            return 401, json.dumps({"detail": f"Invalid API key {key}"}), {}
        kind = address.path.rpartition("/")[2]
        fault = self.fault(kind)
        if isinstance(fault, tuple):
            return fault
        self.counts.update([f"{kind} {fault}"] if fault else [])
        if fault == "busy":
            return 503, json.dumps({"detail": "Engine busy"}), {}
        status, reply = self._carry_out(request.command, address, body)
        spoiled = {"dropped": None, "gateway": (504, "", {}), "html": (200, "<html>", {})}
        return spoiled.get(fault, (status, json.dumps(reply), {}))

    def _handler(self):
        server = self

        class Handler(BaseHTTPRequestHandler):
            protocol_version = "HTTP/1.1"
            disable_nagle_algorithm = True

            def do_POST(self):
                body = json.loads(self.rfile.read(int(self.headers["Content-Length"] or 0)) or "{}")
                time.sleep(server.delay(self.path))
                with server._lock:
                    answer = server._answer(self, body)
                if answer is None:
                    self.close_connection = True
                    return
                status, text, headers = answer
                self.send_response(status)
                for name, value in {"Content-Length": len(text), **headers}.items():
                    self.send_header(name, str(value))
                self.end_headers()
                self.wfile.write(text.encode())

            do_GET = do_POST

            def log_message(self, *arguments):
                pass

        return Handler
