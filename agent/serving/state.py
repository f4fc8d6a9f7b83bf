"""What a server keeps, in SQLite: each opponent's hands, and each guest's seat and score."""

import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from threading import Lock
from typing import Any, NamedTuple

from agent.histories.records import HandLine
from agent.player.trust import StoredHand
from clients.messages import HandMessage
from hunl.errors import Failure, InputError
from plumbing.files import check_output, naming_write_errors

STATE_VERSION = 1
_MARK = int.from_bytes(b"CPly")  # SQLite's application id
_PAGE = 500  # hands that are read at a time

# `opponent` has no type, so that a name stays text and a guest's number stays a number.
_SCHEMA = f"""
BEGIN;
PRAGMA application_id = {_MARK};
PRAGMA user_version = {STATE_VERSION};
CREATE TABLE hands (
    player TEXT, opponent, number INTEGER, hand_id TEXT, time TEXT, hand TEXT, value REAL, p REAL,
    PRIMARY KEY (player, opponent, number), UNIQUE (player, opponent, hand_id)
);
CREATE TABLE models (player TEXT, opponent, file BLOB, PRIMARY KEY (player, opponent));
CREATE TABLE guests (
    number INTEGER PRIMARY KEY AUTOINCREMENT, digest TEXT UNIQUE, name TEXT, seat TEXT
);
COMMIT;
"""
_OF_ONE = "player = ? AND opponent = ?"


class Pairing(NamedTuple):
    player: str  # a listed one, or "" for the default
    opponent: str | int  # the name in a request, or the number of a guest's session


class KeptOpponent(NamedTuple):
    opponent: str  # a guest is # and the number of its session
    login: str | None
    player: str | None
    hands: int
    chips: float  # that the server's player won
    last_hand: str | None


class StateFile:
    """Any thread may use it. With no path, it is a temporary file that goes with the process."""

    def __init__(self, path: Path | None = None) -> None:
        self.path, self._lock = path, Lock()
        try:
            self._db = sqlite3.connect(path or "", check_same_thread=False)
            if not self._db.execute("SELECT 1 FROM sqlite_master").fetchone():
                self._db.executescript(_SCHEMA)
            mark, version = self._db.execute(
                "SELECT * FROM pragma_application_id, pragma_user_version"
            ).fetchone()
            self._db.execute("PRAGMA secure_delete = ON")  # who is forgotten leaves no trace
        except sqlite3.Error as error:
            raise InputError(f"cannot open the state file {path}: {error}") from None
        if mark != _MARK:
            raise InputError(f"{path} is another program's database, so nothing is added to it")
        if version > STATE_VERSION:
            raise InputError(f"{path} has format version {version}: it needs a newer Counterplay")

    @classmethod
    def to_write(cls, path: Path | None) -> "StateFile":
        if path:
            check_output(path, lambda _: None)
            with naming_write_errors(path, InputError):
                path.parent.mkdir(parents=True, exist_ok=True)
        return cls(path)

    def close(self) -> None:
        self._db.close()

    def count(self, pairing: Pairing) -> int:
        return self._one(f"SELECT max(number) FROM hands WHERE {_OF_ONE}", *pairing) or 0

    def hands(self, pairing: Pairing, after: int = 0) -> Iterator[StoredHand]:
        """Oldest first."""
        query = f"SELECT hand, value, p FROM hands WHERE {_OF_ONE} AND number > ? ORDER BY number"
        while rows := self._run(f"{query} LIMIT {_PAGE}", *pairing, after):
            after += len(rows)
            for hand, value, p in rows:
                yield StoredHand(HandMessage.model_validate_json(hand), value, p)

    def hand(self, pairing: Pairing, hand_id: str | None) -> HandMessage | None:
        query = f"SELECT hand FROM hands WHERE {_OF_ONE} AND hand_id = ?"
        hand = self._one(query, *pairing, hand_id)
        return hand and HandMessage.model_validate_json(hand)

    def add_hand(self, pairing: Pairing, line: HandLine) -> None:
        """It is on the disk when this returns."""
        hand = line.model_dump_json(include=set(HandMessage.model_fields))
        value = line.winnings if line.aivat is None else line.aivat
        fields = line.hand_id, line.time, hand, value, line.trust.p if line.trust else 0
        self._run(
            "INSERT INTO hands SELECT ?, ?, coalesce(max(number), 0) + 1, ?, ?, ?, ?, ? "
            f"FROM hands WHERE {_OF_ONE}",
            *(*pairing, *fields, *pairing),
        )

    def model(self, pairing: Pairing) -> bytes | None:
        return self._one(f"SELECT file FROM models WHERE {_OF_ONE}", *pairing)

    def keep_model(self, pairing: Pairing, file: bytes) -> None:
        """Only a cache, so a failure loses nothing. One who was just forgotten stays so."""
        query = f"REPLACE INTO models SELECT ?, ?, ? FROM hands WHERE {_OF_ONE} LIMIT 1"
        with suppress(Failure):
            self._run(query, *pairing, file, *pairing)

    def add_guest(self, digest: str, name: str | None) -> None:
        """Guests are numbered from 0, and no number is ever used twice."""
        self._run("INSERT INTO guests VALUES (NULL, ?, ?, '{}')", digest, name)

    def guest(self, digest: str) -> tuple[int, str | None, str] | None:
        """Its number, its name, and its seat as JSON."""
        rows = self._run("SELECT number - 1, name, seat FROM guests WHERE digest = ?", digest)
        return rows[0] if rows else None

    def keep_seat(self, number: int, seat: str) -> None:
        self._run("UPDATE guests SET seat = ? WHERE number = ?", seat, number + 1)

    def opponents(self) -> list[KeptOpponent]:
        rows = self._run(
            "SELECT opponent, name, nullif(player, ''), count(*), "
            "sum(json_extract(hand, '$.winnings')), max(time) FROM hands LEFT JOIN guests "
            "ON typeof(opponent) = 'integer' AND guests.number = opponent + 1 "
            "GROUP BY opponent, player"
        )
        return [KeptOpponent(f"#{x}" if isinstance(x, int) else x, *more) for x, *more in rows]

    def forget(self, name: str) -> bool:
        """A named opponent, and the guests with that login or #number. False if there is none."""
        guests = "FROM guests WHERE ? IN (name, '#' || (number - 1))"
        theirs = f"opponent = ? OR opponent IN (SELECT number - 1 {guests})"
        with self._transaction() as db:
            before = db.total_changes
            for table in ("hands", "models"):
                db.execute(f"DELETE FROM {table} WHERE {theirs}", (name, name))
            db.execute(f"DELETE {guests}", (name,))
            return db.total_changes > before

    def _one(self, query: str, *values: object) -> Any:
        rows = self._run(query, *values)
        return rows[0][0] if rows else None

    def _run(self, query: str, *values: object) -> list[Any]:
        with self._transaction() as db:
            return db.execute(query, values).fetchall()

    @contextmanager
    def _transaction(self) -> Iterator[sqlite3.Connection]:
        try:
            with self._lock, self._db:
                yield self._db
        except sqlite3.Error as error:
            raise Failure(f"the server's state could not be read or saved: {error}") from None


@dataclass(frozen=True)
class StoredHands:
    """One opponent's, as a learner reads its store."""

    state: StateFile
    pairing: Pairing

    def __iter__(self) -> Iterator[StoredHand]:
        return self.state.hands(self.pairing)
