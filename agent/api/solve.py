"""`solve`."""

from collections.abc import Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import nullcontext
from dataclasses import dataclass
from os import PathLike, fspath
from pathlib import Path
from typing import Any

from rich.console import Console

from agent.api.result import Result
from agent.reports.page.assemble import UNLESS_OUR_PAGE
from agent.reports.page.spot import page_data, render_spots
from agent.reports.spot import print_node, size_in_words, summary_in_words
from agent.spots.files import fields_of_options, naming, read_spot, read_spots
from agent.spots.lines import decision_after
from agent.spots.results import first_street, node, summary
from agent.spots.solve import LEAVES, check_memory, solve_spot, warm_up
from agent.spots.spot import Spot
from agent.spots.views import NodeView, StreetView
from hunl.compiled.jit import noticing_compilation
from hunl.errors import InputError, printable
from hunl.range_notation import read_range
from plumbing.files import check_output, write_whole
from plumbing.machine import core_count
from plumbing.progress import progress_bar, say_compiling, unseen
from valuefn.networks import Networks

_NEEDED = ("board", "pot", "oop", "ip")
_SMALL_TREE = 0.005  # GB: a solve that is over in about a second


@dataclass(frozen=True)
class Limits:
    """How far a solve goes, and what it may use."""

    accuracy: float = 0.1
    iterations: int | None = None
    leaves: str = "exact"
    threads: int | None = None
    memory: float | None = None
    weights: str | None = None

    def __post_init__(self) -> None:
        if self.leaves not in LEAVES:
            raise InputError(f"--leaves is one of {', '.join(LEAVES)}, not {self.leaves!r}")
        if not 0.001 <= self.accuracy <= 100:
            raise InputError(f"--accuracy is a % of the pot from 0.001 to 100, not {self.accuracy}")
        for name, count in (("iterations", self.iterations), ("threads", self.threads)):
            if count is not None and count < 1:
                raise InputError(f"--{name} must be 1 or more, not {count}")


class SolveResult(Result):
    """A solved spot. Values are net chips of the whole hand, so an even split of the pot is 0."""

    def __init__(
        self, first: StreetView, figures: dict[str, Any], line: str | None, hands: str | None
    ) -> None:
        self.first, self.spot, self.summary = first, first.spot, figures
        self.value_oop: float = figures["value_oop"]
        self.exploitability_pct: float | None = figures.get("exploitability_pct")
        self._line, self._hands = line, hands

    def node(self, line: str = "") -> dict[str, Any]:
        """The decision after that betting, as the JSON's `node`."""
        return node(self._view(line))

    def to_dict(self) -> dict[str, Any]:
        more = {} if self._line is None else {"node": self.node(self._line)}
        warnings = {"warnings": list(self.spot.warnings)} if self.spot.warnings else {}
        return self.summary | first_street(self.first) | more | warnings

    def write(self, console: Console) -> None:
        console.print(summary_in_words(self.spot, self.summary), soft_wrap=True)
        self.show_node(self._line or "", self._hands, console)

    def show_node(
        self, line: str, hands: str | None = None, console: Console | None = None
    ) -> None:
        listed = None if hands is None else read_range(hands).weights
        print_node(self._view(line), listed, console or Console())

    def _view(self, line: str) -> NodeView:
        return self.first.at(decision_after(self.spot, line, self.first.goes_on))


def solve(
    spots: str | PathLike[str] | None = None,
    *,
    line: str | None = None,
    hands: str | None = None,
    html: str | PathLike[str] | None = None,
    force: bool = False,
    accuracy: float = 0.1,
    iterations: int | None = None,
    leaves: str = "exact",
    threads: int | None = None,
    memory: float | None = None,
    weights: str | None = None,
    **spot: object,
) -> SolveResult | list[SolveResult]:
    """The equilibrium of one spot, or a list of them for a file of several.

    A spot is `board`, `pot`, `effective_stack` or `stack`, the ranges `oop` and `ip`, and at will
    `bets`, `raises`, `bets_oop`, `bets_ip`, `max_raises`, `big_blind` and `lock`.
    """
    found, page = spots_given(spots, spot), Path(html) if html else None
    if page:
        check_page(page, force, spots)
    limits = Limits(accuracy, iterations, leaves, threads, memory, weights)
    results = list(solve_each(found, limits, line, hands, page, kept=True))
    return results if results[1:] else results[0]


def spots_given(path: str | PathLike[str] | None, options: Mapping[str, object]) -> list[Spot]:
    """One spot from the options, or those of a file, whose fields the options replace."""
    missing = [f"--{name}" for name in _NEEDED if options.get(name) is None]
    if path is None and missing:
        raise InputError(f"give a file of spots, or one spot: it needs {', '.join(missing)}")
    if path is not None and len(missing) < len(_NEEDED):
        raise InputError("give a file of spots, or one spot's board, pot and ranges, not both")
    fields = fields_of_options(options)
    return [read_spot("spot", fields)] if path is None else read_spots(fspath(path), fields)


def check_page(html: Path, force: bool, spots: str | PathLike[str] | None) -> None:
    check_output(html, UNLESS_OUR_PAGE, force=force, inputs=[fspath(spots)] if spots else [])


def solve_each(
    spots: list[Spot],
    limits: Limits,
    line: str | None = None,
    hands: str | None = None,
    html: Path | None = None,
    console: Console | None = None,
    kept: bool = False,
) -> Iterator[SolveResult]:
    """All is checked before the first is solved. `console` hears of sizes and progress.

    If the caller has `kept` the earlier results, a spot must fit in the memory that they leave.
    """
    exact, threads = limits.leaves == "exact", limits.threads or core_count()
    with naming("--hands"):
        read_range(hands or "")
    sizes, taken = [], 0.0
    for spot in spots:
        with naming("--line" if len(spots) == 1 else f"--line, in {spot.name[:60]}"):
            decision_after(spot, line or "", exact)
        sizes.append(check_memory(spot, spot.menu, limits.memory, exact, taken))
        taken += sizes[-1].gigabytes * kept
    networks = Networks.load(limits.weights) if limits.leaves == "net" else None
    with noticing_compilation(say_compiling if console else None):
        warm_up(spots, limits.leaves, networks)

    def solved(spot: Spot) -> SolveResult:
        # A result is explored later, so its threads last as long as it does.
        pool = ThreadPoolExecutor(threads) if threads > 1 else None
        with progress_bar(console) if console else nullcontext(unseen) as progress:
            solution = solve_spot(
                spot, limits.accuracy, limits.leaves, networks, pool, limits.iterations, progress
            )
        result = SolveResult(StreetView.of(solution), summary(solution), line, hands)
        if console and (result.exploitability_pct or 0) > limits.accuracy:
            console.print(f"{printable(spot.name)} stopped short of that accuracy.")
        if html:
            pages.append(page_data(result.first, result.summary, line or "", 1 / len(spots)))
            if len(pages) == len(spots):  # now, in case nobody reads the last result to its end
                write_whole(html, render_spots(pages))
                if console:
                    console.print(f"Wrote {html}")
        return result

    pages: list[dict[str, Any]] = []
    for spot, size in zip(spots, sizes, strict=True):
        if console and (len(spots) == 1 or size.decisions[1:] or size.gigabytes > _SMALL_TREE):
            console.print(size_in_words(spot, size))
        yield solved(spot)
