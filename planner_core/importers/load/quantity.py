"""What a column's name says of its readings: their unit, and whether they are load at all."""

import re
from collections.abc import Iterable
from typing import Literal

# Each in kW, or in kWh if its name ends in h.
KILO = {"kW": 1.0, "MW": 1000.0, "W": 0.001, "kWh": 1.0, "MWh": 1000.0, "Wh": 0.001}
UNITS = tuple(KILO)

Role = Literal["load", "export", "reactive", "not electric", "other"]

_HOURS = r"h(?:ours?|rs?|eures?|oras?)?|stunden?|u(?:ur|ren)|timm?[ae]r?|or[ae]"
_UNIT = re.compile(
    rf"(?<![a-z])(?:(kilo|mega|k|m)[- ]?)?(w|watts?|vatios?)(?:[-·*. ]?({_HOURS}))?(?![a-z])"
    r"( ?/ ?h(?![a-z]))?"
)
# A price per kWh, or a contract of 250 kW, says nothing of the readings.
_NOT_OF_READINGS = re.compile(r"(/|\bper|\d) ?$")
_ROLES: dict[Role, str] = {
    "not electric": r"\b(natural ?)?ga[sz]\b|\b(aard|erd)gas|\bgasver|\bm3\b|m³|\btherms?\b"
    r"|^water\b(?! ?(heat|pump|works))|\b[cm]cf\b|\bgallons?\b|\blit(re|er)s?\b",
    "reactive": r"r[eé]a[ck]ti|reatt|blind|\b[km]? ?v ?a ?r ?h?\b|indu[ck]ti|[ck]apa[cz]iti[ve]",
    "export": r"export|inje[ck]t|receiv|generat|produ[ckz]t|solar|\bpv\b|feed.?in|return|surplus"
    r"|terug|einspeis|erzeug|immess|vertid|\b2\.(8|29)\.\d|\b[ap]-(?!\w)",
    "other": r"appar|\b[km]? ?vah?\b|volt|\bk ?v\b|current|\bamp|factor|\bpf\b|temp|°|freq|[ck]ost"
    r"|price|[$€£%]|co2|\bper [km]"
    r"|\bid\b|\bno\b|number|account|quality|flag|index|duration",
}
_LOAD = re.compile(r"load|demand|power|usage|consum|energy|import|deliver|value|reading|\bp\b")
_POWER = re.compile(r"power|demand|leistung|puissance|poten[cz]|vermogen")
_TARIFF = re.compile(r"tari[fe]|peak|\brate\b|\bday\b|\b[hn]t\b|\bh[cp]\b|\b[tf] ?\d\b|\b1\.8\.\d")
_MULTIPLIER = re.compile(
    r"multipl|\bmult\b|\b([cpv]t|meter\w*|scal\w+|transformer) ?(ratio|constant|factor)"
    r"|wandler|zählerkonstante"
)
_OTHER_MULTIPLIER = re.compile(r"loss|price|cost|rate\b|tarif|power ?of ?ten|multiplied|multiple\b")
_PHASE = re.compile(r"\b(l ?[123]|(ph(ase)?|fase) ?[123abc]|[abc] phase)\b")


def unit_in(text: str, *, in_prose: bool = False) -> str | None:
    """In a title or a file's name, a bare W is as likely to be part of an address."""
    text = words(text)
    for found in _UNIT.finditer(text):
        prefix, watt, hours, per_hour = found.groups()
        before = text[: found.start()]
        bare = in_prose and watt == "w" and not (prefix or hours)
        set_apart = found[0] == text.strip() or re.search(r"([(\[:=]|\b[ie]n|\bunit\w*) ?$", before)
        if (bare and not set_apart) or (in_prose and _NOT_OF_READINGS.search(before)):
            continue
        size = {"k": "k", "m": "M", "": ""}[(prefix or "")[:1]]
        return f"{size}W{'h' * bool(hours and not per_hour)}"
    return None


def words(text: str) -> str:
    """In lower case, with RealPower and real_power as two words."""
    return re.sub(r"(?<=[a-z])(?=[A-Z])|_", " ", text).casefold().replace("‑", "-")


def role_of(name: str, beside: Iterable[str] = ()) -> Role:
    """`beside` are the other texts in its rows, of which only a unit or a fuel counts."""
    text = words(name)
    for role, said in _ROLES.items():
        if re.search(said, text):
            # Such as "Current demand (kW)".
            is_power = role == "other" and unit_in(name) and not re.search(r"/|\bper\b", text)
            return "load" if is_power else role
    roles = (role_of(text) for text in beside if len(text) <= 6)
    return next((role for role in roles if role in ("not electric", "reactive")), "load")


def says_load(name: str) -> bool:
    return bool(_LOAD.search(words(name)))


def says_power(name: str) -> bool:
    return bool(_POWER.search(words(name)))


def says_tariff(name: str) -> bool:
    return bool(_TARIFF.search(words(name)))


def says_multiplier(name: str) -> bool:
    """Of a meter behind current transformers, which sees only a part of the load."""
    text = words(name)
    return bool(_MULTIPLIER.search(text)) and not _OTHER_MULTIPLIER.search(text)


def without_phase(name: str) -> str:
    """What the phases of one supply have in common, or nothing if it names no phase."""
    rest, phases = _PHASE.subn("phase", words(name))
    return rest if phases else ""
