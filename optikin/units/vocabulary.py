"""Unit names as engineers write them, where pint lacks a name or gives it another meaning."""


def _by_name(spellings: dict[str, str]) -> dict[str, str]:
    """Turn {meaning: "name name ..."} into {name: meaning}."""
    return {name: meaning for meaning, names in spellings.items() for name in names.split()}


COUNT = "count"

# Each entry gives a meaning and then its spellings. A meaning is a product of units that pint
# knows, with "/" before a unit that divides.
# fmt: off
ALIASES = _by_name({
    "mm": "мм mм мm", "cm": "см cм сm", "dm": "дм", "m": "м", "um": "мкм μm",
    "inch": '" ″ ′′ дюйм Zoll',
    "degree": "° º ˚ град градус градуса градусов градуси градусів grad Grad",
    "radian": "рад", "revolution": "rev revs r U u Umdr об oб",
    "s": "с c сек Sek", "ms": "мс", "minute": "мин хв", "hour": "ч час год Std", "Hz": "Гц",
    "kg": "кг", "gram": "г", "tonne": "т", "N": "Н", "kN": "кН", "kgf": "кгс",
    "J": "Дж", "kJ": "кДж", "W": "Вт", "kW": "кВт", "Pa": "Па", "MPa": "МПа", "percent": "%",
    "N m": "Nm nm Нм", "N mm": "Nmm Нмм", "N cm": "Ncm", "kN m": "kNm кНм", "N s": "Ns",
    "rpm": "UpM upm", "ampere": "Arms А", "ohm": "Ohm Ом", "GPa": "ГПа",
})
# These differ from the aliases above only in formulas, where a parameter or metric of the same name
# overrides them after * or /. For example, "2 m/pack" divides by the study's `pack` if it has one,
# and is otherwise a length for each piece.
OVERRIDABLE_ALIASES = _by_name({
    COUNT: "pc pcs pce piece pieces ea pack packs package packages pouch pouches bag bags bottle "
           "bottles can cans carton cartons box boxes case cases tray trays part parts product "
           "products item items unit units stroke strokes pick picks sheet sheets cyc "
           "cups jars tubes sachets blisters vials sticks wraps cuts "
           "crate crates tablet tablets cap caps label labels pallet pallets container containers "
           "lid lids tins pots tubs kegs packets bundles rolls pills capsules ampoules blanks "
           "impressions seals indexes kisten kartons dosen bögen "
           "пляшок банок коробок ящиків пакетів бутылок ящиков пакетов "
           "stk stck stück takt takte hub hübe zyklen packungen beutel flaschen "
           "шт уп упак пач бут пл цикл циклов циклів такт тактов тактів ход ходов ходів",
    f"{COUNT} /minute": "cpm spm ppm bpm", f"{COUNT} /hour": "cph sph pph bph uph",
    "gram": "gr gm grs gms gramm гр", "mg": "мг", "kg": "kgs", "tonne": "ton tons mt",
    "m": "mtr mtrs Meter", "thou": "mil mils", "us": "мкс", "minute": "mins", "hour": "hrs",
    "mN m": "mNm мНм", "cN m": "cNm", "daN m": "daNm", "N cm": "Нсм", "N m s": "Nms",
    "mN": "мН", "kN m": "KNm knm", "revolution": "tr", "ft /minute": "fpm", "psi": "psig",
    "pound": "lbm", "kgf": "kp", "kgf m": "kpm kgfm", "kgf cm": "kpcm kgfcm", "tf": "тс",
    "lbf ft": "lbft ftlb ftlbs lbfft ftlbf", "lbf inch": "lbin inlb inlbs lbfin inlbf",
    "ozf inch": "ozin inoz", "metric_horsepower": "PS лс", "kW hour": "кВтч",
    "bar": "бар", "mbar": "мбар", "kPa": "кПа", "mPa": "mPa мПа", "atm": "атм",
    "liter": "л ltr", "ml": "мл ccm", "kl": "cbm",
})
# A mass and a length written as one word, as in "kgm2". A power applies only to the length.
JOINED = r"(kg|g|кг|г)(cm|mm|m|см|мм|м)"

# Regular expressions and their replacements, which are applied before a unit is read.
RESPELT = {
    r"л\.с\.": "лс",
    r"(?:^| )(?:per|pro|за|в) ": "/",
    r"^[cс] ?(?=/ ?(?:min|h|hr)$)": "cyc",  # "c/min" counts cycles; any other "c" is a second
    r"^bars ?(?=/ ?(?:min|h|hr)$)": "pcs",  # "bars/min" counts bars; otherwise it is a pressure
    r"\bNms(?=\^?2)": "N m s",
    r"\b(lb|oz)(in|ft)(?=\^?2)": r"\1 \2",
}

# These are accepted in upper or lower case: in a packaging machine "Mm" is a typing slip, not a
# megametre.
ANY_CASE = {name.lower(): name for name in (
    "m", "s", "h", "N", "J", "W", "mm", "cm", "in", "deg", "rad", "rpm", "Hz", "kg", "kN", "min",
    "ms", "kW", "kJ", "kWh", "Pa", "kPa", "MPa", "GPa", "bar", "psi", "lb", "lbs", "lbf", "kgf",
    "ft", "inch", "sec", "hr", "hp", "ml", "daN",
)}

# Pint's names of the everyday units. Any other unit is accepted, with a warning of how it is read.
_USUAL = """
ampere arcminute arcsecond bar centiliter centimeter centinewton count cubic_centimeter day
decanewton decimeter degree foot foot_pound force_kilogram force_metric_ton force_ounce
force_pound gigapascal gram hertz horsepower hour inch joule kelvin kilogram kilohertz kilojoule
kiloliter kilometer kilonewton kilopascal kilowatt kilowatt_hour kip_per_square_inch liter
meganewton megapascal meter metric_horsepower metric_ton micrometer micron microsecond milliampere
millibar milligram millijoule milliliter millimeter millinewton milliohm millipascal milliradian
millisecond milliwatt minute newton ohm pascal percent pound pound_force_per_square_inch radian
revolutions_per_minute revolutions_per_second second standard_atmosphere standard_gravity thou
turn volt watt watt_hour year
"""
USUAL = frozenset(_USUAL.split())
# fmt: on

INCHES = ("in", "inch", "inches", '"', "″", "дюйм", "Zoll")
# These are read as above, but with a warning, because they mean something else in some trades.
AMBIGUOUS = frozenset(("gr", "grs", "ton", "tons", "mt", "mil", "mils"))
CYCLES = ("cycle", "cycles")  # a cycle is one turn of the machine, and also a count
