"""What the headers of other people's node and line tables mean."""

import math
from collections.abc import Iterable
from functools import cache
from typing import NamedTuple

from planner_core.study.fields import column_name, plain_name

# A capacitance gives a susceptance only at a known frequency.
ASSUMED_HZ = 50

_NO_UNIT = {"": 1.0}
_KW: dict[str, float] = {"kw": 1, "mw": 1000, "w": 0.001}
_KVA: dict[str, float] = {"kva": 1, "mva": 1000}
_KVAR: dict[str, float] = {"kvar": 1, "mvar": 1000, "var": 0.001}
_LENGTH = {"km": 1, "m": 0.001, "ft": 0.0003048, "feet": 0.0003048, "kft": 0.3048}
_LENGTH |= {"mi": 1.609344, "mile": 1.609344, "miles": 1.609344}
_OHM = {"ohm": 1.0, "ohms": 1.0, "ω": 1.0, "mohm": 0.001, "mω": 0.001}
_NANOFARAD = math.tau * ASSUMED_HZ / 1000
_MICROSIEMENS = {"us": 1, "μs": 1, "nf": _NANOFARAD, "uf": 1000 * _NANOFARAD}
_PERCENT = {"": 1.0, "percent": 1.0, "pct": 1.0}


def _per_km(units: dict[str, float]) -> dict[str, float]:
    return {
        unit + per + length: factor / km
        for unit, factor in units.items()
        for per in ("", "per")
        for length, km in _LENGTH.items()
    }


# For each quantity: the words that may start its header, with - for none, and the units that may
# end it. The quantity is in the unit whose factor is 1.
_QUANTITIES: dict[str, dict[str, tuple[str, dict[str, float]]]] = {
    "nodes": {
        "node": ("id node bus nodeid busid busi busno busnumber nodeno genbus", _NO_UNIT),
        "name": ("name nodename busname", _NO_UNIT),
        "role": ("type kind nodetype bustype", _NO_UNIT),
        "control": ("control", _NO_UNIT),
        "carrier": ("carrier fuel technology", _NO_UNIT),
        "in_service": ("inservice status genstatus active", _NO_UNIT),
        "scaling": ("scaling", _NO_UNIT),
        "base_mva": ("basemva mvabase sbasemva", _NO_UNIT),
        "is_source": ("source slack issource isslack", _NO_UNIT),
        "x": ("easting xcoord", {"": 1, "m": 1}),
        "y": ("northing ycoord", {"": 1, "m": 1}),
        "lon": ("long lng", _NO_UNIT),
        "voltage_kv": ("- v vn u un base voltage nominalvoltage vnom", {"kv": 1, "v": 0.001}),
        "source_voltage_pu": ("vm vg setpoint", {"pu": 1}),
        "base_kw": ("- p pd pl base baseload load peak peakload demand peakdemand", _KW),
        "base_kvar": ("- q qd ql base load peak reactive reactiveload", _KVAR),
        "nonfirm_generation_kw": ("pg pgen gen generation generator dg wind chp", _KW),
        "nonfirm_generation_kvar": ("qg qgen gen generation generator dg", _KVAR),
        "rated_kw": ("pmax pnom maxp rated installed", _KW),
        "min_kvar": ("qmin minq", _KVAR),
        "max_kvar": ("qmax maxq", _KVAR),
        "power_factor": ("pf powerfactor cosphi", _NO_UNIT),
        "pv_kw": ("pv solar", {**_KW, "kwp": 1, "mwp": 1000}),
        "hosting_kw": ("hosting hostinglimit hostingcapacity capacity", _KW),
        "transformer_kva": ("- rating rated transformer trafo transformerrating capacity", _KVA),
    },
    "lines": {
        "from": ("fromnode frombus fromid fbus bus1 node1 bus0 source start hvbus", _NO_UNIT),
        "to": ("tonode tobus toid tbus bus2 node2 target end lvbus", _NO_UNIT),
        "open": ("isopen normallyopen", _NO_UNIT),
        "closed": ("closed inservice status state switch active brstatus", _NO_UNIT),
        "length_km": ("- length len distance", _LENGTH),
        "parallel": ("parallel circuits numparallel", _NO_UNIT),
        "r_ohm": ("r r1 resistance", _OHM),
        "x_ohm": ("x x1 reactance", _OHM),
        "b_us": ("b b1 c c1 susceptance capacitance", _MICROSIEMENS),
        "r_pu": ("r r1 resistance", {"pu": 1}),
        "x_pu": ("x x1 reactance", {"pu": 1}),
        "b_pu": ("b b1 susceptance", {"pu": 1}),
        "base_mva": ("basemva mvabase sbasemva", _NO_UNIT),
        "r_ohm_per_km": ("r r1 resistance", _per_km({**_OHM, "": 1})),
        "x_ohm_per_km": ("x x1 reactance", _per_km({**_OHM, "": 1})),
        "b_us_per_km": ("b b1 c c1 susceptance capacitance", _per_km(_MICROSIEMENS)),
        "rating_a": ("rating ampacity maxi imax maxcurrent", {"a": 1, "amps": 1, "ka": 1000}),
        "rating_kva": ("- sn rating rated transformer trafo transformerrating capacity", _KVA),
        "impedance_percent": ("vk uk", _PERCENT),
        "resistance_percent": ("vkr ukr", _PERCENT),
        "no_load_kw": ("pfe ironloss", _KW),
    },
}
# Headers that name no unit, by the kind of unit that the importer must find for them.
_BARE = {
    "nodes": {
        "power": {
            "base_kw": "load p pd pl pload pset demand peak peakload",
            "base_kvar": "q qd ql qload qset",
            "nonfirm_generation_kw": "pg pgen generation",
            "nonfirm_generation_kvar": "qg qgen",
            "rated_kw": "pmax pnom",
            "min_kvar": "qmin",
            "max_kvar": "qmax",
        },
        "voltage": {"voltage_kv": "voltage nominalvoltage vn un vnom"},
    },
    "lines": {
        "length": {"length_km": "length len distance"},
        "impedance": {"r": "r r1 brr resistance", "x": "x x1 brx reactance", "b": "b b1 brb"},
        "": {"rating_a": "ampacity"},
    },
}


class Meaning(NamedTuple):
    quantity: str  # a column of the study, or one that a column is worked out from
    factor: float = 1
    unit_of: str | None = None  # the kind of unit that is still to be found, as in `choices.UNITS`


# Formats whose custom fixes a meaning: the headers that give each away, and those meanings.
_DIALECTS = {
    "matpower": (
        {"busi", "fbus", "genbus", "mbase"},
        {
            "ratea": Meaning("rating_kva", 1000),
            "ratio": Meaning("ratio"),
            "tap": Meaning("ratio"),
            "vm": Meaning("source_voltage_pu"),
            "vg": Meaning("source_voltage_pu"),
            "gs": Meaning("shunt_kw", unit_of="power"),
            "bs": Meaning("capacitor_kvar", unit_of="power"),
        },
    ),
    "pypsa": (
        {"pset", "pnom", "snom", "vmagpuset", "numparallel"},
        {
            "vnom": Meaning("voltage_kv"),
            "vmagpuset": Meaning("source_voltage_pu"),
            "snom": Meaning("rating_kva", 1000),
            "tapratio": Meaning("ratio"),
            "length": Meaning("length_km"),
        },
    ),
}


def dialect_of(headers: Iterable[str]) -> str:
    plain = set(map(plain_name, headers))
    if {"pd", "basekv"} <= plain:
        return "matpower"
    return next((name for name, (signs, _) in _DIALECTS.items() if signs & plain), "")


def meaning(table: str, header: str, dialect: str = "") -> Meaning | None:
    plain = plain_name(header)
    own = column_name(table, header)
    if own == header.strip():  # so only generation_kw itself says that generation is firm
        return Meaning(own)
    if dialect and plain in _DIALECTS[dialect][1]:
        return _DIALECTS[dialect][1][plain]
    if "%" in header and plain in ("r", "x"):
        return Meaning(f"{plain}_pu", 0.01) if table == "lines" else None
    return _spellings(table).get(plain) or (Meaning(own) if own else None)


@cache
def _spellings(table: str) -> dict[str, Meaning]:
    with_unit = {
        word.strip("-") + unit: Meaning(quantity, factor)
        for quantity, (words, units) in _QUANTITIES[table].items()
        for word in words.split()
        for unit, factor in units.items()
    }
    return with_unit | {
        word: Meaning(quantity, unit_of=kind)
        for kind, quantities in _BARE[table].items()
        for quantity, words in quantities.items()
        for word in words.split()
    }
