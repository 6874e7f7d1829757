"""pandapower's lines, switches and transformers as a study's lines."""

import cmath
import math
from collections import defaultdict
from dataclasses import dataclass
from typing import Any

from planner_core.importers.feeder.feeder import record
from planner_core.importers.feeder.pandapower_buses import Buses
from planner_core.importers.feeder.pandapower_curves import at_tap_position
from planner_core.importers.feeder.pandapower_file import Element, Net
from planner_core.study.schema import Line

# Test cases write a huge current, such as 99999 kA, where they mean no rating.
NO_RATING_KA = 100
# pandapower's default for a switch that has an impedance.
SWITCH_R_OVER_X = 2


@dataclass(frozen=True)
class Winding:
    """A two-winding transformer, or one arm of a three-winding one, at its tap position."""

    high: str
    low: str
    rated_high_kv: float
    rated_low_kv: float
    rating_kva: float
    impedance_percent: complex
    core_kva: complex = 0
    shift_degrees: float = 0
    open: bool = False


class Branches:
    """Converts on creation. Lines at a bus that is out of service are left out."""

    def __init__(self, net: Net, buses: Buses) -> None:
        self._net, self._buses = net, buses
        self.voltage_kv = dict(buses.voltage_kv)  # with star points
        self.lines: list[Line] = []
        self.shift_degrees: list[float] = []  # of each line
        self.charging_kvar: dict[str, float] = defaultdict(float)  # of lines open at one end
        self._open_at: dict[tuple[str, str], set[str | None]] = defaultdict(set)
        for switch in net.table("switch"):
            if not switch.flag("closed", True):
                self._open_at[switch.text("et"), switch.text("element")].add(buses.at(switch))
        for table, convert in (
            ("trafo", self._trafo),
            ("trafo3w", self._trafo3w),
            ("line", self._line),
            ("impedance", self._impedance),
            ("switch", self._switch),
        ):
            for element in net.table(table):
                convert(element)

    def _add(self, element: Element, a: str, b: str, shift: float = 0, **values: Any) -> None:
        if a != b:
            self.lines.append(
                record(Line, {"from": a, "to": b, **values}, element.file, str(element))
            )
            self.shift_degrees.append(shift)

    def _line(self, line: Element) -> None:
        a, b = self._buses.at(line, "from_bus"), self._buses.at(line, "to_bus")
        km, parallel = line.number("length_km"), line.positive("parallel", 1)
        farad = 1e-9 * line.number("c_nf_per_km", 0) * km * parallel
        b_us = 1e6 * math.tau * self._net.frequency_hz * farad
        live = [end for end in (a, b) if end and end not in self._open_at["l", line.index]]
        if line.in_service and len(live) == 1:
            self.charging_kvar[live[0]] += b_us * self.voltage_kv[live[0]] ** 2 / 1000
        if a and b:
            derating = line.positive("df", 1) * parallel
            self._add(
                line,
                a,
                b,
                open=not line.in_service or len(live) < 2,
                r_ohm=line.number("r_ohm_per_km") * km / parallel,
                x_ohm=line.number("x_ohm_per_km") * km / parallel,
                b_us=b_us,
                rating_a=_rating_a(line, "max_i_ka", derating),
            )

    def _switch(self, switch: Element) -> None:
        if switch.text("et") != "b":
            return
        a, b = self._buses.at(switch), self._buses.at(switch, "element")
        if a and b:
            x_ohm = switch.number("z_ohm", 0) / math.hypot(1, SWITCH_R_OVER_X)
            self._add(
                switch,
                a,
                b,
                open=not switch.flag("closed", True),
                r_ohm=SWITCH_R_OVER_X * x_ohm,
                x_ohm=x_ohm,
                rating_a=_rating_a(switch, "in_ka"),
            )

    def _impedance(self, element: Element) -> None:
        a, b = self._buses.at(element, "from_bus"), self._buses.at(element, "to_bus")
        if not (a and b):
            return
        pu, mva = (
            complex(element.number("rft_pu"), element.number("xft_pu")),
            element.positive("sn_mva"),
        )
        a_kv, b_kv, is_open = self.voltage_kv[a], self.voltage_kv[b], not element.in_service
        if a_kv == b_kv:
            ohm = pu * a_kv**2 / mva
            self._add(element, a, b, open=is_open, r_ohm=ohm.real, x_ohm=ohm.imag)
        else:
            self._winding(element, Winding(a, b, a_kv, b_kv, 1000 * mva, 100 * pu, open=is_open))

    def _trafo(self, trafo: Element) -> None:
        high, low = self._buses.at(trafo, "hv_bus"), self._buses.at(trafo, "lv_bus")
        if not (high and low):
            return
        trafo = at_tap_position(self._net, trafo)
        parallel, derating = trafo.positive("parallel", 1), trafo.positive("df", 1)
        high_tap, low_tap = _tap(trafo, "hv"), _tap(trafo, "lv")
        winding = Winding(
            high,
            low,
            trafo.positive("vn_hv_kv") * abs(high_tap),
            trafo.positive("vn_lv_kv") * abs(low_tap),
            1000 * trafo.positive("sn_mva") * parallel * derating,
            _impedance_percent(trafo, "") * derating,
            _core_kva(trafo, trafo.positive("sn_mva")) * parallel,
            trafo.number("shift_degree", 0) + math.degrees(cmath.phase(high_tap / low_tap)),
            open=not trafo.in_service or bool(self._open_at["t", trafo.index]),
        )
        self._winding(trafo, winding)

    def _trafo3w(self, trafo: Element) -> None:
        """As three transformers around a star point, which is at the high side's voltage."""
        trafo = at_tap_position(self._net, trafo)
        ends = {side: self._buses.at(trafo, f"{side}_bus") for side in ("hv", "mv", "lv")}
        mva = {side: trafo.positive(f"sn_{side}_mva") for side in ends}
        # Each impedance is between a side and the next, on the smaller of their ratings.
        per_mva = {
            side: _impedance_percent(trafo, f"_{side}") / min(mva[side], mva[following])
            for side, following in (("hv", "mv"), ("mv", "lv"), ("lv", "hv"))
        }
        star, star_kv = f"Star point {trafo.index}", trafo.positive("vn_hv_kv")
        while star in self.voltage_kv:
            star += "*"
        self.voltage_kv[star] = self.voltage_kv.get(ends["hv"] or "", star_kv)
        for side, opposite in (("hv", "mv"), ("mv", "lv"), ("lv", "hv")):
            if not (end := ends[side]):
                continue
            tap = abs(_tap(trafo, side))
            outer_kv, inner_kv = trafo.positive(f"vn_{side}_kv") * tap, star_kv
            if trafo.flag("tap_at_star_point", False):
                outer_kv, inner_kv = outer_kv / tap, inner_kv / tap
            arm = Winding(
                *(
                    (end, star, outer_kv, inner_kv)
                    if side == "hv"
                    else (star, end, inner_kv, outer_kv)
                ),
                rating_kva=1000 * mva[side],
                impedance_percent=(sum(per_mva.values()) / 2 - per_mva[opposite]) * mva[side],
                core_kva=_core_kva(trafo, mva[side]) if side == "hv" else 0,
                shift_degrees=trafo.number(f"shift_{side}_degree", 0),
                open=not trafo.in_service or end in self._open_at["t3", trafo.index],
            )
            self._winding(trafo, arm)

    def _winding(self, element: Element, winding: Winding) -> None:
        """A study's transformer is rated at its nodes' voltages, so refer this one to them."""
        ends = [(winding.high, winding.rated_high_kv), (winding.low, winding.rated_low_kv)]
        high_pu, low_pu = (kv / self.voltage_kv[end] for end, kv in ends)
        if self.voltage_kv[winding.high] < self.voltage_kv[winding.low]:
            high_pu, low_pu = low_pu, high_pu
        impedance, core_kva = winding.impedance_percent * low_pu**2, winding.core_kva / low_pu**2
        self._add(
            element,
            winding.high,
            winding.low,
            winding.shift_degrees,
            open=winding.open,
            rating_kva=winding.rating_kva,
            impedance_percent=math.copysign(abs(impedance), impedance.imag),
            resistance_percent=impedance.real,
            no_load_kw=core_kva.real,
            no_load_kvar=core_kva.imag,
            tap_percent=round(100 * (low_pu / high_pu - 1), 8),
        )


def _rating_a(element: Element, column: str, factor: float = 1) -> float | None:
    rated_ka = element.number(column, 0)
    return 1000 * rated_ka * factor if 0 < rated_ka < NO_RATING_KA else None


def _impedance_percent(trafo: Element, side: str) -> complex:
    whole, real = trafo.number(f"vk{side}_percent"), trafo.number(f"vkr{side}_percent", 0)
    if abs(real) > abs(whole):
        raise trafo.fault(f"vkr{side}_percent", f"no more than vk{side}_percent")
    return complex(real, math.copysign(math.sqrt(whole**2 - real**2), whole))


def _core_kva(trafo: Element, rating_mva: float) -> complex:
    iron_kw, whole_kva = trafo.number("pfe_kw", 0), 10 * trafo.number("i0_percent", 0) * rating_mva
    return complex(iron_kw, math.sqrt(max(whole_kva**2 - iron_kw**2, 0)))


def _tap(trafo: Element, side: str) -> complex:
    """By how much the tap changers multiply one side's rated voltage."""
    if trafo.has("voltage_ratio") and trafo.text("tap_side") == side:
        angle = math.radians(trafo.number("angle_deg", 0))
        return cmath.rect(trafo.positive("voltage_ratio"), angle)
    factor = 1 + 0j
    for tap in ("tap", "tap2"):
        if trafo.text(f"{tap}_side") != side or not trafo.has(f"{tap}_pos"):
            continue
        position = trafo.number(f"{tap}_pos")
        steps = position - trafo.number(f"{tap}_neutral", position)
        change = steps * trafo.number(f"{tap}_step_percent", 0) / 100
        angle = math.radians(trafo.number(f"{tap}_step_degree", 0))
        if f"{tap}_changer_type" in trafo.cells:
            kind = trafo.text(f"{tap}_changer_type")
        else:  # pandapower 2
            kind = "Ideal" if trafo.flag(f"{tap}_phase_shifter", False) else "Ratio"
        if kind in ("Ratio", "Symmetrical"):
            factor *= 1 + cmath.rect(change, angle)
        elif kind == "Ideal":
            factor *= cmath.rect(1, steps * angle or change)
    if not 0.1 < abs(factor) < 10:
        raise trafo.fault("tap_pos", "within the tap changer's range")
    return factor
