"""A first guess at what reinforcing costs, in US dollars, for the user to correct."""

import math

from planner_core.study.schema import Line, Study

# NREL's DISCO sample costs for service transformers of 150 to 1,500 kVA lie on this line. They are
# undated and prices have since risen severalfold: the factor is an assumption.
TRANSFORMER_COST, COST_PER_KVA, PRICE_RISE = 12_300, 16.6, 3
# The low end of the same source's range for reconductoring at 12 kV.
COST_PER_KM = 800_000
# Assumptions: the least that a job costs, in km; and for a line of unknown length, a conductor's
# resistance times its rating, and the rating if it has none.
SHORTEST_KM = 0.02
OHM_AMPERES_PER_KM, USUAL_RATING_A = 100, 250
KM_PER_DEGREE = 111.2


def transformer_cost(rating_kva: float) -> float:
    return _rounded(PRICE_RISE * (TRANSFORMER_COST + COST_PER_KVA * rating_kva))


def line_cost(study: Study, line: Line) -> float:
    return _rounded(COST_PER_KM * max(_length_km(study, line), SHORTEST_KM))


def _length_km(study: Study, line: Line) -> float:
    """As the crow flies, or else judged by its resistance."""
    ends = [
        (node.lon, node.lat)
        for node in study.nodes
        if node.node in (line.from_node, line.to_node)
        if node.lon is not None and node.lat is not None
    ]
    if len(set(ends)) < 2:
        return (line.r_ohm or 0) * (line.rating_a or USUAL_RATING_A) / OHM_AMPERES_PER_KM
    (lon, lat), (other_lon, other_lat) = ends
    east = (lon - other_lon) * math.cos(math.radians(lat))
    return KM_PER_DEGREE * math.hypot(east, lat - other_lat)


def _rounded(cost: float) -> float:
    """To two digits, as befits a guess."""
    return float(f"{cost:.2g}")
