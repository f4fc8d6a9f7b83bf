"""`league`: every player against every other, with a ranking. It saves as it goes."""

import hashlib
import os
import re
from glob import escape, glob
from itertools import combinations
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import BaseModel, ValidationError
from rich.console import Console
from rich.table import Table

from agent.api.duel import MINUTES
from agent.api.measuring import Measuring, Row, names_of
from agent.api.result import Result
from agent.evaluation.duels.duel import Duel, Limit, Sample, win_rate
from agent.models.bots.names import ACPC, public_name
from agent.player.seating import Spelling, player
from agent.player.settings import Settings
from agent.reports.duels import FEW_SAMPLES, ROUGH
from agent.reports.page.assemble import UNLESS_OUR_PAGE, assemble
from hunl.errors import Failure, InputError, printable
from plumbing.estimates import Estimate
from plumbing.files import check_output, write_whole
from plumbing.user_code import UserFunction

LEAGUE_VERSION = 1
_File = str | os.PathLike[str]


class _Pairing(BaseModel):
    values: list[float] = []  # the first player's mbb/hand in each sample
    seconds: float = 0.0


class _Saved(BaseModel):
    counterplay_league: int  # the format's version
    seed: int
    pairings: dict[str, _Pairing] = {}  # by a digest of both players and of the options


class LeagueResult(Result):
    """`values` has each pairing's samples, by the two names. `ranking` has the best first."""

    def __init__(self, names: list[str], values: dict[tuple[str, str], list[float]], seed: int):
        self.players, self.values, self.seed = names, values, seed
        self.table = [_row(win_rate(each), a=a, b=b) for (a, b), each in values.items()]
        self._both_ways = {(b, a): -np.array(each) for (a, b), each in values.items()}
        self._both_ways |= {names: np.array(each) for names, each in values.items()}
        ranking = [_row(self._overall(name), player=name) for name in names]
        self.ranking = sorted(ranking, key=lambda row: -row.mbb_per_hand)

    def _overall(self, name: str) -> Estimate:
        """The mean over its opponents. Samples with one number share cards, so count as one."""
        played = [each for (a, _), each in self._both_ways.items() if a == name]
        mean, counts = np.mean([each.mean() for each in played]), list(map(len, played))
        pulls = np.zeros(max(counts))
        for each in played:
            pulls[: len(each)] += (each - each.mean()) * len(pulls) / len(each) / len(played)
        return win_rate(mean + pulls if min(counts) > 1 else [mean])

    def to_dict(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in ("players", "table", "ranking", "seed")}

    def write(self, console: Console) -> None:
        titles, *rows = self._cross_table()
        table = Table(*titles[:2], box=None, pad_edge=False)
        table.columns[1].overflow = "fold"
        for title in titles[2:]:
            table.add_column(title, justify="right")
        for row in rows:
            table.add_row(*row)
        console.print(table)
        for note in self._notes():
            console.print(note, style="dim")

    def _cross_table(self) -> list[list[str]]:
        order = [row.player for row in self.ranking]
        rows = [["", "Player", "Mean", *(f"v {n}" for n in range(1, len(order) + 1))]]
        for place, a in enumerate(order, 1):
            cells = ("" if a == b else str(win_rate(self._both_ways[a, b])) for b in order)
            rows.append([f"{place}.", printable(a), str(self._overall(a)), *cells])
        return rows

    def _notes(self) -> list[str]:
        few = any(row.samples < FEW_SAMPLES and row.ci95 != 0 for row in self.table)
        what = "What each row's player wins, in mbb/hand"
        return [f"{what}, with seed {self.seed}; the intervals are 95%.", *[ROUGH] * few]


def league(
    *players: Spelling,
    samples: int | None = None,
    minutes: float | None = None,
    state: _File | bool = False,
    html: _File | None = None,
    force: bool = False,
    **options: Any,
) -> LeagueResult:
    """Play every pairing, and rank the players by what they win on average.

    The samples are kept in the file `state`, and only those that it lacks are played. With `True`,
    that is a file in `runs`, which goes when the league is done. `options` are the command's.
    """
    if len(players) == 1 and isinstance(players[0], list | tuple):
        players = tuple(players[0])
    if len(players) < 2:
        raise InputError("a league needs two players or more")
    with Measuring(samples, minutes, **options) as run:
        if html:
            inputs = [] if isinstance(state, bool) else [Path(state)]
            check_output(Path(html), UNLESS_OUR_PAGE, force=force, inputs=inputs)
        loaded, names = list(map(run.loaded, players)), names_of(players)
        marks = [_digest(name, *_makeup(each)) for name, each in zip(names, players, strict=True)]
        marks[0] = _digest(marks[0], *(_makeup(each) for each in run.options.items()))
        terms = run.table, run.after, run.slow, run.in_order, *run.options.get("lbr_streets", ())
        unnamed = f"league-{_digest(marks, terms, run.seed_given and run.seed)}.json"
        file = Path("runs", unnamed) if state is True else Path(state) if state else None
        saved = _opened(file, run)
        pairs = list(combinations(range(len(players)), 2))
        each = None if samples and not minutes else minutes / len(pairs) if minutes else MINUTES
        values = {}
        for a, b in pairs:
            pairing = saved.pairings.setdefault(_digest(marks[a], marks[b], terms), _Pairing())
            left = each and each - pairing.seconds / 60
            if len(pairing.values) < (samples or np.inf) and (left is None or left > 0):
                duel = run.duel(
                    loaded[a], _second(run, loaded[b]), run.shared_options if a else None
                )
                title = f"{names[a]} against {names[b]}"
                _play(run, duel, pairing, Limit(samples, left), title, saved, file)
            values[names[a], names[b]] = pairing.values[:samples]
    result = LeagueResult(names, values, run.seed)
    if html:
        data = {"table": result._cross_table(), "notes": result._notes()}
        write_whole(Path(html), assemble("league", ["league.html", "league.js"], data))
    if file and state is True:
        file.unlink()
    return result


def _second(run: Measuring, spelling: Spelling) -> Spelling:
    """One that adapts in the first seat of a duel must be the same player in the second."""
    one = player(spelling, run.shared_options | {"seed": run.seed}, stranger=True)
    return one if one.learns else spelling


def _play(
    run: Measuring,
    duel: Duel,
    pairing: _Pairing,
    limit: Limit,
    title: str,
    saved: _Saved,
    file: Path | None,
) -> None:
    duel, earlier = run.timed(duel, limit.seconds), pairing.seconds
    duel.check_responses()
    due = 0.0

    def save() -> None:
        if pairing.values:  # or a pairing with none could run out of time for good
            pairing.seconds = earlier + limit.elapsed
        if file:
            write_whole(file, saved.model_dump_json())

    def add(sample: Sample) -> None:
        nonlocal due
        pairing.values.append(sample.value)
        run.progress(f"{title}: {win_rate(pairing.values)}", limit.done(len(pairing.values)))
        if limit.elapsed > due:
            due = limit.elapsed + 1
            save()

    try:
        numbers = limit.numbers(len(pairing.values))
        limit.take(duel.run(run.pool(duel), Duel.sample, numbers, limit), add)
    except KeyboardInterrupt:
        limit.interrupted = True
    finally:
        save()
    if limit.interrupted:
        raise Failure("the league was stopped" + ": the same command goes on" * bool(file))


def _opened(file: Path | None, run: Measuring) -> _Saved:
    """A league that goes on keeps its seed."""
    saved = _Saved(counterplay_league=LEAGUE_VERSION, seed=run.seed)
    if file is None:
        return saved
    check_output(file, lambda _: None)  # it is only added to
    if file.exists() and file.stat().st_size:
        try:
            saved = _Saved.model_validate_json(file.read_bytes())
        except ValidationError:
            raise InputError(f"{file} is not a league that Counterplay saved") from None
    if saved.counterplay_league > LEAGUE_VERSION:
        raise InputError(f"{file} is a league of a later Counterplay: upgrade this one")
    if run.seed_given and saved.seed != run.seed:
        raise InputError(f"the league in {file} has the seed {saved.seed}, not {run.seed}")
    run.seed = saved.seed
    return saved


def _makeup(given: object) -> list[object]:
    """What tells a player from its other versions: its code, or the files that it names."""
    if isinstance(given, tuple):
        return [_makeup(each) for each in given]
    if callable(given):
        return [UserFunction(given).digest]
    if not isinstance(given, str | os.PathLike):
        settings = getattr(given, "settings", given)
        inner = (settings.model, settings.weights) if isinstance(settings, Settings) else ()
        return [re.sub(r" at 0x\w+", "", repr(settings)), *map(_makeup, inner)]
    spelled = os.fspath(given).removeprefix(ACPC)
    words = {spelled, *re.split("[\"']", spelled), *re.split(r"[\s=]", spelled)}
    named = {os.path.expanduser(each) for word in words for each in (word, word.rpartition(":")[0])}
    weights = (glob(os.path.join(escape(folder), "*.safetensors")) for folder in named if folder)
    files = filter(os.path.isfile, sorted(named.union(*weights)))
    return [public_name(given), *((os.path.getsize(f), os.path.getmtime(f)) for f in files)]


def _digest(*parts: object) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:16]


def _row(rate: Estimate, **names: str) -> Row:
    return Row(**names, mbb_per_hand=rate.mean, ci95=rate.ci95, samples=rate.count)
