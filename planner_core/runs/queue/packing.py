"""A task's arguments and result as bytes: a zip of JSON and plain arrays.

Unlike a pickle, reading one calls nothing that it names. It builds only this package's records,
and refers to functions only from a list that the reader gives.
"""

import dataclasses
import datetime
import io
import json
import pkgutil
import re
import sys
import zipfile
from collections.abc import Callable, Collection, Sequence
from functools import cache, partial
from typing import Any

import numpy as np
from pydantic import BaseModel

from planner_core.plan.archive import plan_from_bytes, plan_to_bytes
from planner_core.plan.result import Plan
from planner_core.study.year import Year

FORMAT = 1
VALUE = f"value-{FORMAT}.json"
TAG = "\0"
_PLAIN = {type(None), bool, int, float, str}
_COLLECTIONS = {kind.__name__: kind for kind in (tuple, set, frozenset)}
_RECORDS = re.compile(r"planner_core\.(study|plan|questions|grid|importers|report)\b[\w.]*:\w+")


class _File(str):
    """The name of a member of the zip."""


def name_of(thing: Any) -> str:
    return f"{thing.__module__}:{thing.__qualname__}"


def pack(value: Any, known: Sequence[object] = ()) -> bytes:
    """What is `known` to the reader is left out: a grid check need not bring its plan back."""
    with zipfile.ZipFile(buffer := io.BytesIO(), "w") as archive:

        def keep(value: Any) -> Any:
            if not isinstance(value, bytes):
                return value
            archive.writestr(name := str(len(archive.filelist)), value)
            return _File(name)

        text = json.dumps(described(value, keep, known))
        archive.writestr(VALUE, text, zipfile.ZIP_DEFLATED, 1)
    return buffer.getvalue()


def described(value: Any, swap: Callable[[Any], Any], known: Sequence[object] | None = None) -> Any:
    """As JSON's types, once `swap` has replaced bytes and whatever else it likes.

    With `known`, what is there or has been described before is only referred to.
    """
    met = [*(known or ())]  # held, so that no id is used twice
    places = {id(thing): place for place, thing in enumerate(met)}

    def walk(value: Any) -> Any:
        if type(value) in _PLAIN:
            return value
        if id(value) in places:
            return {TAG: ["known", places[id(value)]]}
        if isinstance(value := swap(value), np.generic):
            value = value.item()
        if type(value) in _PLAIN:
            return value
        if type(value) is list:
            return [walk(each) for each in value]
        if isinstance(value, dict) and all(type(key) is str and key != TAG for key in value):
            return {key: walk(each) for key, each in value.items()}
        parts = [walk(part) for part in _parts(value)]
        if known is not None:
            places[id(value)] = len(met)
            met.append(value)
        return {TAG: parts}

    return walk(value)


def unpack(data: bytes, known: Sequence[object] = (), functions: Collection[str] = ()) -> Any:
    """Raises ValueError if it is damaged, or names what it may not."""
    met = [*known]

    def build(found: dict[str, Any]) -> Any:
        match found.get(TAG):
            case None:
                return found
            case ["known", place]:
                return met[place]
            case ["file", name]:
                met.append(archive.read(name))
            case ["function", name] if name in functions:
                met.append(pkgutil.resolve_name(name))
            case parts:
                met.append(_whole(parts))
        return met[-1]

    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            return json.loads(archive.read(VALUE), object_hook=build)
    except MemoryError:
        raise
    except Exception as error:  # damage can show as nearly anything
        raise ValueError(f"It cannot be unpacked: {error}") from error


def _parts(value: Any) -> list[Any]:
    kind, pandas = type(value), sys.modules.get("pandas")
    match value:
        case _File():
            return ["file", str(value)]
        case np.ndarray() if value.dtype == object:
            return ["objects", value.tolist()]
        case np.ndarray():
            np.save(buffer := io.BytesIO(), value, allow_pickle=False)
            return ["array", buffer.getvalue()]
        case dict():
            return ["dict", [[*item] for item in value.items()]]
        case partial():
            return ["partial", value.func, [*value.args], value.keywords]
        case Plan():
            return ["plan", plan_to_bytes(value)]
        case Year():
            return ["year", value.study]
        case BaseModel():
            return ["record", name_of(kind), value.model_dump_json(exclude_defaults=True)]
        case str():
            return ["text", name_of(kind), str(value), vars(value)]
        case _ if kind.__name__ in _COLLECTIONS:
            return [kind.__name__, [*value]]
        case tuple():
            return ["record", name_of(kind), [*value]]
        case _ if kind is datetime.date:
            return ["date", value.toordinal()]
        case _ if pandas and kind is getattr(pandas, "DataFrame", None):
            columns = {name: [str(c.dtype), c.to_numpy()] for name, c in value.items()}
            return ["frame", value.index.to_numpy(), columns]
        case _ if dataclasses.is_dataclass(kind):
            fields = {field.name: getattr(value, field.name) for field in dataclasses.fields(kind)}
            return ["record", name_of(kind), fields]
        case _ if callable(value):
            return ["function", name_of(value)]
    raise TypeError(f"A {kind.__name__} cannot cross the queue.")


def _whole(parts: list[Any]) -> Any:
    match parts:
        case ["objects", values]:
            return np.fromiter(values, object, len(values))
        case ["array", data]:
            return np.load(io.BytesIO(data), allow_pickle=False)
        case ["dict", items]:
            return dict(items)
        case ["partial", function, arguments, keywords]:
            return partial(function, *arguments, **keywords)
        case ["plan", data]:
            return plan_from_bytes(data)
        case ["year", study]:
            return Year(study)
        case [name, values] if name in _COLLECTIONS:
            return _COLLECTIONS[name](values)
        case ["date", ordinal]:
            return datetime.date.fromordinal(ordinal)
        case ["frame", index, columns]:
            import pandas as pd

            series = {name: pd.Series(c, index, dtype) for name, (dtype, c) in columns.items()}
            return pd.DataFrame(series, index)
        case ["record", name, str(text)]:
            return _record(name).model_validate_json(text)
        case ["record", name, list(values)]:
            return tuple.__new__(_record(name), values)
        case ["record", name, fields] if dataclasses.is_dataclass(kind := _record(name)):
            return _filled(object.__new__(kind), fields)  # type: ignore[arg-type]
        case ["text", name, text, fields]:
            return _filled(str.__new__(_record(name), text), fields)
    raise ValueError(f"it names {parts[:2]}")


@cache
def _record(name: str) -> Any:
    if _RECORDS.fullmatch(name) and name_of(kind := pkgutil.resolve_name(name)) == name:
        return kind
    raise ValueError(f"it names {name}")


def _filled(record: Any, fields: dict[str, Any]) -> Any:
    for name, value in fields.items():
        object.__setattr__(record, name, value)
    return record
