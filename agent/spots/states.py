"""The states that `advise` reads, and what it takes for granted about them."""

from os import PathLike
from typing import Any

from agent.histories.entries import Skipped
from agent.histories.fields import Fields, field_names, fields_of
from agent.histories.reader import read_states
from agent.models.bots.names import public_name
from agent.player.settings import Settings
from clients.messages import StateMessage, TableMessage, field_warnings, table_fields, table_of
from hunl.errors import InputError
from hunl.rules import Table
from hunl.state import State


def states_and_warnings(path: str | PathLike[str], table: Table) -> tuple[list[State], list[str]]:
    """Each unknown field is named once. One that would change the answer is honoured or refused."""
    warnings: list[str] = []

    def checked(record: dict[str, Any]) -> Fields:
        found = _read_fields(record, warnings)
        return found | dict(TableMessage.of_table(table_of(found, table)))

    found = read_states(path, table, checked)
    states = [each for each in found if isinstance(each, State)]
    if not states:
        raise InputError(f"found no state in {path}: write one JSON object a line")
    if skipped := [str(each.line) for each in found if isinstance(each, Skipped)]:
        warnings.append(f"lines that hold no state were skipped: {', '.join(skipped)}")
    return states, list(dict.fromkeys(warnings))


def _read_fields(record: dict[str, Any], warnings: list[str]) -> dict[str, Any]:
    """Under our names, with those of a server's reply that the record wraps."""
    ours = {key: name for name, key in field_names(tuple(record)).items()}
    fields: dict[str, Any] = {}
    reply: dict[str, Any] = {}
    for key, value in record.items():
        if isinstance(value, dict) and {"action", "hole_cards"} <= set(fields_of(value)):
            reply = _read_fields(value, warnings)
        else:
            fields[ours[key] if ours.get(key) in StateMessage.model_fields else key] = value
    warnings += field_warnings(fields)
    return fields if {"action", "hole_cards"} <= set(fields) else fields | reply


def assumptions(settings: Settings, state: State) -> dict[str, Any]:
    """The model and p as the strategy uses them: `nash` has no model, and `cdbr` no doubt."""
    model = "none" if settings.strategy == "nash" else public_name(settings.model)
    p = 0.0 if model == "none" else settings.p if settings.strategy in ("cdrnr", "cdbr-ne") else 1.0
    table = table_fields(state.betting.table)
    return {"strategy": settings.strategy, "model": model, "p": p, **table}
