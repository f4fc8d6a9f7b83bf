"""Loopback servers that misbehave to order, and remember what they were sent."""

import json
import socket
import threading
import time
import uuid
from collections import Counter
from email.utils import formatdate
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

from hunl.cards import card_names
from hunl.dealer import HOUSE, DealtHand, HandSeed
from hunl.evaluator import compare
from hunl.rules import STANDARD
from tests.clients.players import OddSizes

QUICK_FAULTS = ("500", "503", "429", "html", "cut", "short", "drop", "echo", "redirect", "not-http")
SLOW_FAULTS = ("slow", "trickle", "trickle-head")  # each outlasts any time limit below this:
SLOW_SECONDS = 3
FAULTS = (*QUICK_FAULTS, *SLOW_FAULTS, "retry-at")


class HttpMock:
    """`answer(endpoint, body)` gives a dict, (status, text[, headers]), or None to drop.

    It may also give an iterator of bytes, which are sent as they come.
    """

    def __init__(self, answer, tls=None, port=0):
        self.requests, self.headers = [], []
        mock = self

        class Handler(BaseHTTPRequestHandler):
            protocol_version = "HTTP/1.1"
            disable_nagle_algorithm = True

            def do_POST(self):
                body = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
                endpoint = self.path.rpartition("/")[2]
                mock.requests.append((endpoint, body))
                mock.headers.append(self.headers)
                reply = answer(endpoint, body)
                if not isinstance(reply, dict | tuple):
                    self.close_connection = True
                    for piece in reply or ():
                        self.wfile.write(piece)
                    return
                status, text, *more = (200, json.dumps(reply)) if isinstance(reply, dict) else reply
                self.send_response(status)
                for name, value in {"Content-Length": len(text.encode()), **dict(*more)}.items():
                    self.send_header(name, str(value))
                self.end_headers()
                self.wfile.write(text.encode())

            def log_message(self, *arguments):
                pass

        self._server = ThreadingHTTPServer(("127.0.0.1", port), Handler)
        self._server.block_on_close = False
        self._server.handle_error = lambda *arguments: None  # clients hang up on slow replies
        if tls:
            self._server.socket = tls.wrap_socket(
                self._server.socket, server_side=True, do_handshake_on_connect=False
            )
        self.port = self._server.server_port
        self.url = f"http{'s' if tls else ''}://127.0.0.1:{self.port}/api"
        threading.Thread(target=self._server.serve_forever, args=(0.01,), daemon=True).start()

    def sent(self, endpoint):
        return [body for name, body in self.requests if name == endpoint]

    def __enter__(self):
        return self

    def __exit__(self, *exception):
        self._server.shutdown()
        self._server.server_close()


def trickle(reply, in_head=False, seconds=SLOW_SECONDS):
    """A whole and correct reply, with a byte every 50 ms for that long."""
    body, drops = json.dumps(reply).encode(), round(seconds / 0.05)
    length = len(body) + (0 if in_head else drops)
    yield b"HTTP/1.1 200 OK\r\nContent-Length: %d\r\n" % length
    yield b"Padding: " if in_head else b"\r\n"
    for _ in range(drops):
        time.sleep(0.05)
        yield b" "
    yield b"\r\n\r\n" * in_head + body


def script(*replies):
    """Those replies in turn, and the last one for ever."""
    waiting = list(replies)
    return lambda endpoint, body: waiting.pop(0) if waiting[1:] else waiting[0]


class HandAtServer:
    """One hand against `house`, told in Slumbot's fields."""

    def __init__(self, seed, house):
        rng, self._guest = seed.rng(HOUSE), seed.guest
        self._movers = [lambda state: house.decide(state, rng).move] * 2
        self._movers[self._guest] = None
        self._hand = DealtHand.of(STANDARD, seed)

    def reply(self, move=None):
        hand = self._hand.after(move) if move else self._hand
        self._hand = hand = hand.played_on(self._movers)
        state = hand.state(self._guest)
        reply = {
            "action": state.betting.action,
            "client_pos": state.position,
            "hole_cards": card_names(state.hole),
            "board": card_names(state.board),
        }
        if state.betting.over:
            result = hand.result(self._guest)
            reply["winnings"] = result.winnings
            reply["bot_hole_cards"] = card_names(result.opponent_hole)
        return reply


class FaultyDealer:
    """Deals real hands, and spoils the replies for which `fault(endpoint)` names a fault.

    Every move is played before its reply is spoiled, and the token changes every few replies.
    """

    def __init__(self, fault=lambda endpoint: None, house=None):
        self._fault = fault
        self._house, self._dealt = house or OddSizes(), 0
        self._lock = threading.Lock()
        compare((0, 1), (2, 3), (4, 5, 6, 7, 8))  # compiled now, or a reply would be slow by chance
        self._answered = True  # whether the client has seen the hand as it stands
        self.tokens = [str(uuid.uuid4())]
        self.results = []  # (action, hole cards, winnings) of each hand whose result was delivered
        self.faults = Counter()
        self.blind_moves = self.stale_tokens = self.replies = 0

    def __call__(self, endpoint, body):
        with self._lock:
            if endpoint == "login":
                return {"token": self.tokens[-1]}
            self.stale_tokens += self.replies > 0 and body.get("token") != self.tokens[-1]
            reply = self._play(endpoint, body)
            fault = self._fault(endpoint)
            self._answered = fault is None
            if fault is None:
                return self._deliver(reply)
            self.faults[endpoint, fault] += 1
        if fault == "slow":
            time.sleep(SLOW_SECONDS)
        return {
            "html": (200, "<html>Bad gateway</html>"),
            "cut": (200, json.dumps(reply)[:30]),
            "short": iter([b'HTTP/1.1 200 OK\r\nContent-Length: 900\r\n\r\n{"action"']),
            "drop": None,
            "redirect": (307, "", {"Location": f"/moved/{endpoint}?token={body.get('token')}"}),
            "not-http": iter([b"SSH-2.0-OpenSSH\r\n"]),
            "trickle": trickle(reply),
            "trickle-head": trickle(reply, in_head=True),
            "retry-at": (503, "", {"Retry-After": formatdate(time.time() + 1, usegmt=True)}),
            "slow": reply,
            "echo": (500, json.dumps({"error_msg": f"cannot handle {body}"})),
        }.get(fault, (int(fault) if fault.isdigit() else 0, "Try later"))

    def _play(self, endpoint, body):
        if endpoint == "new_hand":
            self._hand = HandAtServer(HandSeed(1, self._dealt), self._house)
            self._dealt += 1
            return self._hand.reply()
        self.blind_moves += not self._answered
        return self._hand.reply(body["incr"])

    def _deliver(self, reply):
        if "winnings" in reply:
            self.results.append((reply["action"], reply["hole_cards"], reply["winnings"]))
        if self.replies % 7 == 0:
            self.tokens.append(str(uuid.uuid4()))
            reply["token"] = self.tokens[-1]
        self.replies += 1
        return reply


class Casino:
    """Deals to any number of tokens, and keeps the books. A request takes `delay` seconds.

    Where `fault()` says so, the request is carried out and its reply is lost.
    """

    def __init__(self, fault=lambda: False, delay=0.0, house=None):
        self._fault, self._delay, self._house = fault, delay, house or OddSizes()
        self._seeds, self._hands, self._lock = {}, {}, threading.Lock()
        self._asking = self.most_at_once = self.out_of_turn = 0
        self.results = []  # the `entry` of each hand whose result was delivered
        self.first_request = self.last_request = 0.0
        compare((0, 1), (2, 3), (4, 5, 6, 7, 8))

    @staticmethod
    def entry(hand):
        return hand["action"], *hand["hole_cards"], *hand["bot_hole_cards"], hand["winnings"]

    def __call__(self, endpoint, body):
        with self._lock:
            self._asking += 1
            self.most_at_once = max(self.most_at_once, self._asking)
            self.first_request = self.first_request or time.monotonic()
        time.sleep(self._delay)
        with self._lock:
            self._asking -= 1
            self.last_request = time.monotonic()
            return self._answer(endpoint, body.get("token") or str(uuid.uuid4()), body.get("incr"))

    def _answer(self, endpoint, token, move):
        if endpoint == "new_hand":
            last = self._seeds.get(token) or HandSeed(1, -1, len(self._seeds))
            self._seeds[token] = HandSeed(1, last.number + 1, last.session)
            self._hands[token] = HandAtServer(self._seeds[token], self._house)
        elif token not in self._hands:
            self.out_of_turn += 1
            return 400, ""
        reply = self._hands[token].reply(move)
        if self._fault():
            del self._hands[token]
            return 502, ""
        if "winnings" in reply:
            self.results.append(self.entry(reply))
        return reply | {"token": token}


class DealerMock:
    """Sends each piece of bytes in turn; for each None it waits for a line. Then it closes."""

    def __init__(self, *pieces):
        self.received = []
        self._listener = socket.create_server(("127.0.0.1", 0))
        self.port = self._listener.getsockname()[1]
        self._thread = threading.Thread(target=self._deal, args=(pieces,), daemon=True)
        self._thread.start()

    def _deal(self, pieces):
        with self._listener, self._listener.accept()[0] as peer, peer.makefile("rb") as lines:
            peer.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            for piece in (None, *pieces):
                if piece is None:
                    self.received.append(lines.readline())
                else:
                    peer.sendall(piece)

    def wait(self):
        self._thread.join(10)
        return self.received
