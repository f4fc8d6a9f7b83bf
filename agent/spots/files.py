"""Spot files, and ranges saved as text."""

import json
from collections.abc import Mapping
from dataclasses import replace

from agent.histories.text import Text
from agent.spots.errors import naming
from agent.spots.fields import SpotRecord, read_spot, unknown_fields
from agent.spots.spot import Spot
from hunl.errors import InputError

__all__ = ["Spot", "read_spots", "read_text"]

MAX_CHARACTERS = 200_000_000


def read_spots(path: str, overrides: Mapping[str, object] | None = None) -> list[Spot]:
    """`{"spots": [...]}`, a list of spots, or one spot. Fields beside `spots` are defaults."""
    text = read_text(path)
    try:
        content = json.loads(text, object_pairs_hook=_fields)
    except (ValueError, RecursionError) as error:
        raise InputError(f"cannot read {path} as JSON: {error}") from None
    if not isinstance(content, dict):
        content = {"spots": content}
    elif "spots" not in content:
        content = {"spots": [content]}
    records = content.pop("spots")
    if not isinstance(records, list) or not records:
        raise InputError(f'{path} holds no spots: write {{"spots": [...]}}')
    with naming(path):
        warnings = unknown_fields(content)
    shared = {key: value for key, value in content.items() if key in SpotRecord.model_fields}
    spots = []
    for number, fields in enumerate(records, 1):
        if not isinstance(fields, dict):
            raise InputError(f"{path}, spot {number}: a spot is a JSON object")
        name = str(fields.get("name") or f"spot {number}")
        with naming(f"{path}, {name[:60]}"):
            spot = read_spot(name, {**shared, **fields, **(overrides or {})})
        spots.append(replace(spot, warnings=(*warnings, *spot.warnings)))
    return spots


def read_text(path: str) -> str:
    text = ""
    for chunk in Text(path).chunks():
        text += chunk
        if len(text) > MAX_CHARACTERS:
            raise InputError(f"{path} is longer than the limit of {MAX_CHARACTERS:,} characters")
    return text


def _fields(pairs: list[tuple[str, object]]) -> dict[str, object]:
    """Field names in any letter case; JSON would let a repeated key silently replace the first."""
    fields: dict[str, object] = {}
    for key, value in pairs:
        plain = key.strip().lower()
        key = plain if plain in SpotRecord.model_fields or plain == "spots" else key
        if key in fields:
            raise ValueError(f"the key {key[:40]!r} appears twice")
        fields[key] = value
    return fields
