"""A loopback server with Chipzen's lobby and matches, which misbehaves to order.

After a reconnect it asks again for the turn that is open; with the rule `resumes`, it does so in a
`reconnected` frame.
"""

import asyncio
import json
import random
import threading
import time
from collections import Counter
from contextlib import suppress

from websockets.asyncio.server import serve
from websockets.exceptions import ConnectionClosed

from tests.services.referee import STREETS, Referee

TOKEN = "cz_extbot_s3cret"
LOBBY = "/ws/external/bot/b1"
NAMES = {"f": "fold", "k": "check", "c": "call", "b": "raise"}


class ChipzenServer:
    """Offers matches, `overlap` at a time, until `matches` are over or `hands` were dealt.

    `fault(frame)` says whether to break the connection in place of sending that frame.
    """

    def __init__(self, matches=1, hands=10**9, overlap=1, fault=lambda frame: False, **rules):
        self.matches, self.hands, self.overlap, self.fault = matches, hands, overlap, fault
        self.rules = {
            "stack": 10_000,
            "rise": 20,
            "clock": 60.0,
            "ante": 0,
            "runouts": True,
            "resumes": False,
            "tls": None,
        } | rules
        self.tables, self.results, self.counts, self.slowest = {}, {}, Counter(), 0.0
        self.moves = {}  # by hand id: the client's moves that were played
        self.depths = []  # of each hand, in big blinds
        self.gateway, self.redirect, self.tokens = "", None, set()
        self.closes = []  # the codes with which the next sockets of a match are turned away
        self._lobby, self._offers = None, None
        self._ready = threading.Event()

    def __enter__(self):
        self._thread = threading.Thread(target=lambda: asyncio.run(self._run()), daemon=True)
        self._thread.start()
        self._ready.wait()
        return self

    def __exit__(self, *exception):
        self._loop.call_soon_threadsafe(self._closing.set)
        self._thread.join(30)

    @property
    def won(self):
        return sum(table.won for table in self.tables.values() if table.over)

    async def _run(self):
        self._loop, self._closing = asyncio.get_running_loop(), asyncio.Event()
        options = {"select_subprotocol": self._subprotocol, "process_request": self._redirect}
        options |= {"ssl": self.rules["tls"], "close_timeout": 0.1}
        async with serve(self._connected, "127.0.0.1", 0, **options) as server:
            self.origin = f"{'wss' if self.rules['tls'] else 'ws'}://127.0.0.1:{server.sockets[0].getsockname()[1]}"
            self.url = f"chipzen+{self.origin}{LOBBY}"
            self._ready.set()
            await self._closing.wait()

    def _subprotocol(self, socket, offered):
        socket.offered = list(offered)
        return offered[0] if offered else None

    def _redirect(self, socket, request):
        self.counts["connections"] += 1
        if self.redirect:
            response = socket.respond(307, "")
            response.headers["Location"] = self.redirect
            return response

    async def _connected(self, socket):
        with suppress(ConnectionClosed):
            greeting = json.loads(await socket.recv())
            in_lobby = socket.request.path == LOBBY
            direct = socket.request.path.startswith("/ws/match/")
            token = greeting.get("token") if in_lobby or direct else socket.offered[-1]
            self.tokens.add(token)
            if (greeting["type"], token) != ("authenticate", TOKEN):
                return await socket.close(4001, f"auth_failed: {token}")
            if not in_lobby and self.closes:
                return await socket.close(self.closes.pop(0))
            await socket.send(json.dumps({"type": "hello", "selected_version": "1.0"}))
            if in_lobby:
                return await self._in_lobby(socket)
            assert json.loads(await socket.recv())["type"] == "hello"
            if direct:
                self.tables["m0"] = Table(self, 0)
                self._offers = asyncio.create_task(self.tables["m0"].play())
            await self.tables[socket.request.path.split("/")[-2]].attach(socket)

    async def _in_lobby(self, socket):
        self._lobby = socket
        for table in list(self.tables.values()):
            if not table.over:
                await self._offer(table)
        self._offers = self._offers or asyncio.create_task(self._hold_matches())
        await socket.wait_closed()

    async def _offer(self, table):
        path = f"{self.gateway}/ws/external/match/{table.name}/p"
        await self._tell({"type": "matched", "match_id": table.name, "gateway_ws_url": path})

    async def _tell(self, frame):
        with suppress(ConnectionClosed):
            await self._lobby.send(json.dumps(frame))

    async def _hold_matches(self):
        async def one_after_another():
            while len(self.tables) < self.matches and len(self.depths) < self.hands:
                table = Table(self, len(self.tables))
                self.tables[table.name] = table
                await self._offer(table)
                await table.play()

        await asyncio.gather(*(one_after_another() for _ in range(self.overlap)))
        await self._tell({"type": "evict"})


class Table:
    """One match. The client has seat 1 in the first, and then each seat in turn."""

    def __init__(self, server, number):
        self.name, self.guest = f"m{number}", 1 - number % 2
        self.stacks, self.over, self.won = [server.rules["stack"]] * 2, False, False
        self._server, self._rng = server, random.Random(number)
        self._seats = [
            {"seat": seat, "display_name": f"House {self.guest}", "is_self": seat == self.guest}
            for seat in (0, 1)
        ]
        self._socket, self._request, self._deadline = None, None, 0.0
        self._attached, self._answers = asyncio.Event(), asyncio.Queue()

    async def attach(self, socket):
        if self.over:
            return await socket.close(4005, "match_ended")
        again, self._socket = self._socket is not None, socket
        self._attached.set()
        if again and self._server.rules["resumes"]:
            await self._send("reconnected", seats=self._seats, pending_request=self._request)
        elif self._request:
            await self._ask()
        try:
            async for text in socket:
                self._answers.put_nowait(json.loads(text))
        finally:
            if self._socket is socket:
                self._attached.clear()

    async def play(self):
        server, rules = self._server, self._server.rules
        await self._attached.wait()
        game = {"variant": "nlhe", "small_blind": 50, "big_blind": 100, "ante": rules["ante"]}
        clock = round(1000 * rules["clock"])
        await self._send("match_start", seats=self._seats, game_config=game, turn_timeout_ms=clock)
        number = 0
        while all(self.stacks) and len(server.depths) < server.hands:
            number += 1
            # If both stacks were short of their blinds, no frame would tell what those are.
            most = 100 * (rules["stack"] // 100)
            await self._hand(number, min(100 * 2 ** ((number - 1) // rules["rise"]), most))
        await self._attached.wait()
        results = [
            {"seat": seat, "rank": 1 + (self.stacks[seat] < max(self.stacks)), "score": stack}
            for seat, stack in enumerate(self.stacks)
        ]
        await self._send("match_end", reason="complete", results=results)
        self.over, self.won = True, self.stacks[self.guest] > self.stacks[1 - self.guest]

    async def _hand(self, number, big_blind):
        server, button, name = self._server, (number - 1) % 2, f"{self.name}/{number}"
        seats, ours, ante = (1 - button, button), int(button == self.guest), server.rules["ante"]
        stacks = [self.stacks[seat] for seat in seats]
        referee = Referee(self._rng, stacks, big_blind // 2, big_blind, ante)
        server.depths.append(min(stacks) / big_blind)
        server.moves[name] = []
        start = {"hand_number": number, "dealer_seat": button, "stacks": self.stacks}
        await self._send("round_start", state=start | {"your_hole_cards": referee.holes[ours]})
        posts = [("post_ante", position, ante) for position in (1, 0) if ante]
        posts += [("post_small_blind", 1, big_blind // 2), ("post_big_blind", 0, big_blind)]
        history = []
        for post, position, chips in posts:
            paid = min(chips, stacks[position])
            stacks[position] -= paid
            history.append(
                {"seat": seats[position], "action": post, "amount": paid, "phase": "preflop"}
            )
        street = 0
        while True:
            while street < referee.street and (server.rules["runouts"] or not referee.over):
                street += 1
                board = referee.board[: street + 2]
                await self._send("phase_change", state={"phase": STREETS[street], "board": board})
            if referee.over:
                break
            late = False
            if referee.state.actor_index == ours:
                late = not await self._turn(referee, number, history)
                _, _, kind, chips = referee.moves[-1]
                server.moves[name].append(f"b{chips}" if kind == "b" else kind)
            else:
                referee.play_at_random()
            position, _, kind, chips = referee.moves[-1]
            entry = {"seat": seats[position], "action": NAMES[kind], "amount": chips}
            history.append(entry | {"phase": STREETS[street], "is_timeout": late})
            await self._send("turn_result", details=entry)
        self.stacks = [referee.state.stacks[seats.index(seat)] for seat in (0, 1)]
        server.results[name] = referee.state.payoffs[ours], big_blind
        shown = [{"seat": seats[p], "hole_cards": referee.holes[p]} for p in (0, 1)]
        result = {"hand_number": number, "action_history": history, "stacks": self.stacks}
        await self._send("round_result", result=result | {"showdown": shown * (not referee.folded)})

    async def _turn(self, referee, number, history):
        """Whether the client moved in time."""
        server, state, ours = self._server, referee.state, referee.state.actor_index
        self._request = {
            "seat": self.guest,
            "request_id": f"{number}.{len(history)}",
            "valid_actions": [NAMES[kind] for kind in referee.legal],
            "state": {
                "hand_number": number,
                "phase": STREETS[referee.street],
                "board": referee.board,
                "your_hole_cards": referee.holes[ours],
                "pot": state.total_pot_amount,
                "your_stack": state.stacks[ours],
                "opponent_stacks": [state.stacks[1 - ours]],
                "to_call": max(state.bets) - state.bets[ours],
                "min_raise": referee.limits[0],
                "max_raise": referee.limits[1],
                "action_history": history,
            },
        }
        began, asked = time.monotonic(), self._request["request_id"]
        self._deadline = began + server.rules["clock"]
        server.counts["turns"] += 1
        await self._ask()
        try:
            async with asyncio.timeout(server.rules["clock"]):
                while True:
                    answer = await self._answers.get()
                    kind = {name: kind for kind, name in NAMES.items()}.get(answer.get("action"))
                    chips = answer.get("params", {}).get("amount")
                    if answer.get("request_id") != asked:
                        continue
                    if referee.allows(kind, chips):
                        referee.play(kind, chips)
                        return True
                    server.counts["refused"] += 1
                    await self._send("action_rejected", request_id=asked, remaining_ms=1)
        except TimeoutError:
            server.counts["timeouts"] += 1
            referee.play(referee.legal[0])
            return False
        finally:
            self._request = None
            server.slowest = max(server.slowest, time.monotonic() - began)

    async def _ask(self):
        left = max(round(1000 * (self._deadline - time.monotonic())), 1)
        await self._send("turn_request", timeout_ms=left, **self._request)

    async def _send(self, kind, **fields):
        """A frame for a client that is away is lost."""
        frame = {"type": kind, "match_id": self.name, **fields}
        if not self._attached.is_set():
            return
        if self._server.fault(frame):
            self._server.counts["disconnects"] += 1
            self._attached.clear()
            self._socket.transport.close()
            return
        with suppress(ConnectionClosed):
            await self._socket.send(json.dumps(frame))
