"""How the cost basis weighs what is paid once, by the month and by the day."""

from planner_core.study.schema import Charger, Settings


def capital_factor(settings: Settings, life_years: float) -> float:
    """The share of an investment that the objective counts."""
    if settings.cost_basis == "single_day":
        return 1.0
    rate = settings.discount_rate
    return rate / (1 - (1 + rate) ** -life_years) if rate > 1e-9 else 1 / life_years


def upkeep(settings: Settings, charger: Charger) -> float:
    return charger.upkeep_per_year if settings.cost_basis == "annual" else 0.0


def charger_cost(settings: Settings, charger: Charger) -> float:
    """What one new charger adds to the objective."""
    return charger.cost * capital_factor(settings, charger.life_years) + upkeep(settings, charger)


def pv_upkeep_per_kw(settings: Settings) -> float:
    return settings.pv_upkeep_per_kw_year if settings.cost_basis == "annual" else 0.0


def days(settings: Settings) -> float:
    """How often the objective counts the day of a study that lists no kinds of day."""
    return settings.days_per_year if settings.cost_basis == "annual" else 1.0


def months(settings: Settings) -> float:
    """How many months of demand charges it counts for such a study."""
    return 12 * days(settings) / settings.days_per_year
