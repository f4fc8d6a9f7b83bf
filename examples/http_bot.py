"""The tiny bot behind HTTP, as a bot in any other language would be.

python examples/http_bot.py 8001
counterplay exploit http://127.0.0.1:8001/move
"""

import json
import random
import sys
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

from tiny_bot import act


class Handler(BaseHTTPRequestHandler):
    # Keeping the connection open, and sending each reply at once, saves most of an answer's time.
    protocol_version = "HTTP/1.1"
    disable_nagle_algorithm = True

    def do_POST(self):
        state = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
        move = act(state)
        if isinstance(move, dict):
            [move] = random.choices(list(move), list(move.values()))
        body = json.dumps({"move": move}).encode()
        self.send_response(200)
        self.send_header("Content-Length", str(len(body)))
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, *_):
        pass


if __name__ == "__main__":
    port = int(sys.argv[1]) if sys.argv[1:] else 8001
    with ThreadingHTTPServer(("127.0.0.1", port), Handler) as server:
        print(f"http://127.0.0.1:{server.server_port}/move", flush=True)
        server.serve_forever()
