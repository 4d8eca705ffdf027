"""A scenario from a JSON object with the fields of `Scenario`."""

import json
from pathlib import Path

from gridz._errors import InputError
from gridz._io.files import check_readable
from gridz._sim.scenario import Scenario, build

_MAX_BYTES = 2**20


def read(path: Path) -> Scenario:
    check_readable(path)
    if (size := path.stat().st_size) > _MAX_BYTES:
        raise InputError(f"{path}: {size} bytes is over the limit of {_MAX_BYTES} for a scenario")
    try:
        fields = json.loads(path.read_bytes(), object_pairs_hook=_without_repeats)
    except json.JSONDecodeError as error:
        raise InputError(f"{path}, line {error.lineno}: not valid JSON: {error.msg}") from None
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: not a scenario: {error}") from None
    return build(str(path), Scenario, fields)


def _without_repeats(pairs: list[tuple[str, object]]) -> dict[str, object]:
    fields: dict[str, object] = {}
    for name, value in pairs:
        if name in fields:
            raise InputError(f"the field {name!r} is given twice")
        fields[name] = value
    return fields
