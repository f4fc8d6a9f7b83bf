"""`review`."""

import os
from collections import Counter
from contextlib import nullcontext
from dataclasses import replace
from importlib.metadata import version
from pathlib import Path
from typing import Any

from platformdirs import user_cache_path
from rich.console import Console

from agent.api.result import Result
from agent.evaluation.review.run import Judges, digest, judge_all, key_of
from agent.evaluation.review.summary import Review, ReviewedHand
from agent.histories.entries import Copied, Played, Remark, Reported, Unreadable
from agent.histories.folders import File, Paths, files_in, paths_of
from agent.histories.reader import read_entries
from agent.histories.records import ResultLine
from agent.models.bots.names import file_and_name
from agent.player.seating import Player, player, warm_up
from agent.player.settings import Settings
from agent.reports.page.assemble import UNLESS_OUR_PAGE
from agent.reports.page.review import render_review
from agent.reports.review import print_review, review_fields
from clients.tables import Chips, Stacks, read_table
from hunl.errors import InputError, printable
from hunl.rules import Table
from plumbing.files import check_output, naming_write_errors, unless_marked, write_whole
from plumbing.jobs import check_workers, executor
from plumbing.progress import progress_bar, say_compiling, unseen
from plumbing.user_code import names_code

_UNLESS_SAVED = unless_marked('{"counterplay_review"')


class ReviewResult(Result):
    """`values` holds each hand's loss in mbb. A loss is positive."""

    def __init__(self, review: Review) -> None:
        self._review, self.model, self.notes = review, review.model, review.notes
        self.hands, self.decisions = len(review.hands), len(review.decisions)
        self.loss_mbb_per_hand, self.ci95 = review.loss.mean, review.loss.ci95
        self.values: list[float] = review.values.tolist()

    @property
    def mistakes(self) -> list[dict[str, Any]]:
        return list(self.to_dict()["mistakes"])

    @property
    def leaks(self) -> list[dict[str, Any]]:
        return list(self.to_dict()["leaks"])

    def to_dict(self) -> dict[str, Any]:
        return review_fields(self._review)

    def write(self, console: Console) -> None:
        print_review(self._review, console)


def review(
    *files: File | Paths,
    player: str | None = None,
    model: Any = None,
    p: float | None = None,
    bets: Any = None,
    raises: Any = None,
    weights: Any = None,
    html: File | None = None,
    save: File | None = None,
    force: bool = False,
    workers: int | None = None,
    scheduler: str | None = None,
    stack: Stacks | None = None,
    small_blind: Chips | None = None,
    big_blind: Chips | None = None,
    game: File | Table | None = None,
    ante: Chips | None = None,
    big_blind_ante: Chips | None = None,
    progress: bool = False,
) -> ReviewResult:
    """What each of a player's decisions gave up against sound play."""
    paths = paths_of(files)
    check_workers(workers, scheduler)
    table = read_table(stack, small_blind, big_blind, game, ante, big_blind_ante)
    inputs = files_in(paths)[0]
    if html:
        check_output(Path(html), UNLESS_OUR_PAGE, force=force, inputs=inputs)
    if save:
        check_output(Path(save), _UNLESS_SAVED, force=force, inputs=inputs)
        if html and os.path.realpath(html) == os.path.realpath(save):
            raise InputError("--html and --save name the same file")
    judges = _judges(model, p, {"bets": bets, "raises": raises, "weights": weights})
    hands, notes = _read(paths, player, table)

    states = [played.hand.state for played in hands.values()]
    settings = digest(version("counterplay"), *map(_described, (judges.sound, judges.response)))
    unsaved = f"review-{digest(settings, *map(key_of, states))}.jsonl"
    saved = Path(save or user_cache_path("counterplay") / unsaved)
    with naming_write_errors(saved):
        saved.parent.mkdir(parents=True, exist_ok=True)
        if saved.is_file() and _UNLESS_SAVED(saved):
            write_whole(saved, "")
    warm_up(judges.sound.seated(), on_compile=say_compiling if progress else None)
    shown = progress_bar() if progress else nullcontext(unseen)
    with shown as show, executor(workers, scheduler) as pool:
        judged = judge_all(states, judges, settings, saved, pool, show)

    expects = judges.response and judges.response.expects
    reviewed = [
        ReviewedHand.of(*pair, each) for pair, each in zip(hands.items(), judged, strict=True)
    ]
    found = Review(reviewed, expects.name if expects else None, notes)
    if html:
        write_whole(Path(html), render_review(found))
    if not save:
        saved.unlink(missing_ok=True)
    return ReviewResult(found)


def _judges(model: Any, p: float | None, options: dict[str, Any]) -> Judges:
    if p is not None and model is None:
        raise InputError("--p is the weight on a model, so it needs --model")
    given = {name: value for name, value in options.items() if value is not None}
    weight = {} if p is None else {"p": p}
    response = (
        None if model in (None, "none") else player("cdrnr", given | {"model": model} | weight)
    )
    return Judges(player("nash", given), response)


def _described(judge: Player | None) -> object:
    """All that its figures depend on. A file that has changed is another model."""
    if judge is None:
        return None
    assert isinstance(judge.plays, Settings)
    name = str(judge.plays.model)
    model = file_and_name(name)[0] if names_code(name) else Path(name)
    changed = model.stat().st_mtime if os.path.isfile(model) else None
    return repr(replace(judge.plays, weights=judge.networks and judge.networks.digest)), changed


def _read(paths: Paths, name: str | None, table: Table) -> tuple[dict[int, Played], list[str]]:
    """The hands that can be judged, by their place in the input, and notes on the others."""
    hands: dict[int, Played] = {}
    left_out: Counter[str] = Counter()
    notes, number, first = [], 0, ""
    for entry in read_entries(paths, name, table):
        result_only = isinstance(entry, Reported) and isinstance(entry.record, ResultLine)
        number += result_only or isinstance(entry, Played | Unreadable)
        if isinstance(entry, Copied | Remark):
            notes.append(printable(str(entry)))
        elif isinstance(entry, Unreadable):
            first = first or printable(str(entry))
            left_out[f"they cannot be read; the first is {first}"] += 1
        elif result_only:
            left_out["the file has no moves for them"] += 1
        elif isinstance(entry, Played):
            if not entry.seat_known:
                left_out["the file does not say which seat was the player's"] += 1
            elif not entry.hand.state.hole:
                left_out["the player's cards are hidden"] += 1
            else:
                hands[number] = entry
    if not hands:
        raise InputError(f"found no hand to review{''.join(f': {why}' for why in left_out)}")
    if len(names := {each.matchup.player for each in hands.values()} - {""}) > 1:
        notes.append(printable(f"The hands are those of {', '.join(sorted(names))} together."))
    notes += [f"Hands left out, as {why}: {count:,}" for why, count in left_out.items()]
    return hands, notes
