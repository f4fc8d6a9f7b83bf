"""A long match through a loopback proxy and server that both fail, checked against their books.

python -m benchmarks.faults [--hands N] [--rate SHARE] [options of `play`]

The server spoils replies to requests that it has acted on. The proxy fails tunnels and TLS
handshakes, before any request has left.
"""

import argparse
import json
import os
import random
import subprocess
import sys
import tempfile
import time
from contextlib import ExitStack
from pathlib import Path

import psutil

from tests.clients.mocks import FAULTS, FaultyDealer, HttpMock
from tests.clients.players import OddSizes
from tests.clients.proxies import FAR, TUNNEL_FAULTS, Certificates, FaultyProxy, proxy_variables

PASSWORD = "correct horse battery"
PROXY_PASSWORD = "hush-hush"
CLOSED_SHARE = 0.1  # of replies, after which the next request needs a new tunnel
FAILED_TUNNEL_SHARE = 0.15
SAMPLE_EVERY = 1000  # hands


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, allow_abbrev=False)
    parser.add_argument("--hands", type=int, default=2000)
    parser.add_argument("--rate", type=float, default=0.03, help="the share of spoiled replies")
    arguments, options = parser.parse_known_args()
    spoiling, failing, closing = (random.Random(seed) for seed in (1, 2, 3))
    dealer = FaultyDealer(
        lambda endpoint: spoiling.choice(FAULTS) if spoiling.random() < arguments.rate else None,
        OddSizes(fold=0.4),
    )

    def answer(endpoint: str, body: dict[str, str]) -> object:
        reply = dealer(endpoint, body)
        if isinstance(reply, dict) and closing.random() < CLOSED_SHARE:
            return 200, json.dumps(reply), {"Connection": "close"}
        return reply

    def tunnel_fault() -> str | None:
        # Before the first reply, a refused tunnel rightly ends the match.
        fails = dealer.replies and failing.random() < FAILED_TUNNEL_SHARE
        return failing.choice(TUNNEL_FAULTS) if fails else None

    with ExitStack() as held:
        folder = Path(held.enter_context(tempfile.TemporaryDirectory()))
        tls = Certificates(folder)
        server = held.enter_context(HttpMock(answer, tls.context))
        proxy = held.enter_context(FaultyProxy(server.port, tunnel_fault))
        log, screen, netrc = folder / "match.jsonl", folder / "screen", folder / "netrc"
        netrc.write_text("default login ann password for-another-server\n")
        environment = os.environ | proxy_variables(
            proxy.url.replace("//", f"//me:{PROXY_PASSWORD}@")
        )
        environment |= {
            "SLUMBOT_USERNAME": "ann",
            "SLUMBOT_PASSWORD": PASSWORD,
            "NETRC": str(netrc),
        }
        command = [sys.executable, "-m", "agent", "play", server.url.replace("127.0.0.1", FAR)]
        command += ["--json", "--timeout", "2", "--login", "--ca-file", tls.ca_file]
        command += ["--hands", str(arguments.hands), "--log", str(log), *options]
        with screen.open("w") as out:
            match = subprocess.Popen(command, stdout=out, stderr=out, env=environment)
        memory = sample_memory(match, dealer)
        if match.returncode:
            sys.exit(screen.read_text()[-2000:])
        shown, logged = screen.read_text(), log.read_text()
    summary, lines = json.loads(shown.splitlines()[-1]), map(json.loads, logged.splitlines())
    hands = [(h["action"], h["hole_cards"], h["winnings"]) for h in lines if "winnings" in h]
    spoiled_acts = sum(count for (name, _), count in dealer.faults.items() if name == "act")
    checks = {
        "the log holds each delivered result once, in order": hands == dealer.results,
        "only the spoiled acts are abandoned hands": summary["abandoned"] == spoiled_acts,
        "no move arrived twice": dealer.blind_moves == 0,
        "every request had the newest token": dealer.stale_tokens == 0,
        "no other server's login was sent": not any(
            headers["Authorization"] or headers["Proxy-Authorization"] for headers in server.headers
        ),
        "no secret is shown or logged": not any(
            secret in text
            for secret in (PASSWORD, PROXY_PASSWORD, *dealer.tokens)
            for text in (shown, logged)
        ),
    }
    spoiled = {" ".join(key): count for key, count in sorted(dealer.faults.items())}
    print(f"{dealer.faults.total()} spoiled replies, {spoiled_acts} of them to act:", spoiled)
    print(f"{proxy.faults.total()} failed connections:", dict(sorted(proxy.faults.items())))
    print(f"{shown.count('Our move is not sent')} of those held a move back, which was tried again")
    print({name: summary[name] for name in ("hands", "abandoned", "decisions", "fallbacks")})
    print("resident MB by hand:", memory)
    for name, ok in checks.items():
        print("ok    " if ok else "FAILED", name)
    sys.exit(not all(checks.values()))


def sample_memory(match: subprocess.Popen[bytes], dealer: FaultyDealer) -> dict[int, float]:
    """Until the match ends. Each figure is the most that was seen in the hands up to it."""
    process, memory = psutil.Process(match.pid), {}
    while match.poll() is None:
        hands = -(-max(len(dealer.results), 1) // SAMPLE_EVERY) * SAMPLE_EVERY
        memory[hands] = max(memory.get(hands, 0), round(process.memory_info().rss / 1e6, 1))
        time.sleep(0.2)
    return memory


if __name__ == "__main__":
    main()
