"""What the owner's monitoring asks: `/health`, and `/metrics` in Prometheus's format."""

import time
from collections.abc import Awaitable, Callable

from fastapi import FastAPI, Request, Response
from prometheus_client import (
    CONTENT_TYPE_LATEST,
    CollectorRegistry,
    Counter,
    Gauge,
    Histogram,
    ProcessCollector,
    generate_latest,
)

from agent.player.decision import Decision
from clients.hosting.limits import WorkQueue

_SECONDS = (0.01, 0.05, 0.1, 0.25, 0.5, 1, 1.5, 2, 2.5, 5, 10, 30)


class Monitor:
    def __init__(self, queue: WorkQueue, players: list[str]) -> None:
        self._registry = registry = CollectorRegistry()
        ProcessCollector(registry=registry)
        waiting = Gauge(
            "counterplay_queue_requests", "Requests waiting or being answered", registry=registry
        )
        waiting.set_function(lambda: queue.waiting)
        self._latency = Histogram(
            "counterplay_request_seconds",
            "Latency: the time to a reply, with the wait in the queue",
            ["route", "status"],
            buckets=_SECONDS,
            registry=registry,
        )
        self._decisions, self._fallbacks = (
            Counter(f"counterplay_{name}", words, ["player"], registry=registry)
            for name, words in (("decisions", "Moves"), ("fallbacks", "Moves that no solve made"))
        )
        for player in players:  # so that they start at 0, and a first fallback shows as a rise
            self._decisions.labels(player), self._fallbacks.labels(player)

    def decided(self, player: str, decision: Decision) -> None:
        self._decisions.labels(player).inc()
        self._fallbacks.labels(player).inc(bool(decision.fallback))

    def install(self, app: FastAPI) -> None:
        @app.middleware("http")
        async def timed(
            request: Request, answer: Callable[[Request], Awaitable[Response]]
        ) -> Response:
            began, response = time.monotonic(), await answer(request)
            route = request.scope["path"] if "route" in request.scope else "unknown"
            self._latency.labels(route, response.status_code).observe(time.monotonic() - began)
            return response

        @app.api_route("/health", methods=["GET", "HEAD"], include_in_schema=False)
        async def health() -> dict[str, str]:
            """The server takes its first request only when every worker is ready."""
            return {"status": "ok"}

        @app.get("/metrics", include_in_schema=False)
        async def metrics() -> Response:
            return Response(generate_latest(self._registry), media_type=CONTENT_TYPE_LATEST)
