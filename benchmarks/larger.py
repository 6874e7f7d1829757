"""Made-up variants of a study: several times its size, or with cabinets in its catalog."""

from random import Random

from planner_core.study.schema import DAY_MINUTES, Charger, Record, Study

# Prices are assumptions, a little under those of as many separate chargers.
CABINETS = (
    ("Cabinet 150, 3 dispensers", "bus", 150, 3, 150, 110_000, 15, 2_800),
    ("Cabinet 360, 8 dispensers", "bus", 180, 8, 360, 270_000, 15, 6_000),
    ("AC 11, 4 sharing", "ev", 11, 4, 11, 10_500, 10, 400),
)
_COLUMNS = "charger kind power_kw ports total_kw cost life_years upkeep_per_year"


def with_cabinets(study: Study) -> Study:
    rows = (dict(zip(_COLUMNS.split(), row, strict=True)) for row in CABINETS)
    more = (Charger.model_validate(row | {"bidirectional": False}) for row in rows)
    return study.model_copy(update={"chargers": (*study.chargers, *more)})


def times(study: Study, copies: int, seed: int = 0) -> Study:
    """For a study without lines. No two copies of a node or profile are alike."""
    rng = Random(seed)
    tables: dict[str, list[Record]] = {
        t: [] for t in ("nodes", "profiles", "fleet", "stays", "trips")
    }
    for copy in range(1, copies + 1):
        shift = {p.profile: rng.randrange(-30, 31, 5) for p in study.profiles}
        scale = {p.profile: rng.uniform(0.85, 1) for p in study.profiles}
        for table, rows in tables.items():
            for row in getattr(study, table):
                cells = row.model_dump(exclude_defaults=True)
                for name, value in cells.items():
                    if name in ("node", "profile"):
                        cells[name] = f"{value} {copy}"
                    elif name in ("arrive", "depart", "start", "end"):
                        cells[name] = (value + shift[row.profile]) % DAY_MINUTES
                    elif name in ("km", "energy_kwh"):
                        cells[name] = round(value * scale[row.profile], 1)
                    elif name in ("pv_kw", "site_cost", "upgrade_cost_per_kw", "hosting_kw"):
                        cells[name] = round(value * rng.uniform(0.9, 1.2))
                rows.append(type(row).model_validate(cells))
    return study.model_copy(update={table: tuple(rows) for table, rows in tables.items()})
