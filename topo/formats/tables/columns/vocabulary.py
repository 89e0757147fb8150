"""What people call the columns, the sheets and the tiers, in English and Ukrainian."""

import re
import unicodedata

Vocabulary = dict[str, str]


def words_of(header: str) -> list[str]:
    """A header's words, whatever its case, spacing and punctuation."""
    text = re.sub(r"['’ʼ`]", "", unicodedata.normalize("NFKC", header)).casefold()
    return re.findall(r"[^\W_]+|%|/", text)


def vocabulary(**spellings: str) -> Vocabulary:
    """Map each key's own name, and its other spellings between bars, to the key."""
    return {
        "".join(words_of(word)): key.rstrip("_")
        for key, others in spellings.items()
        for word in (key, *others.split("|"))
        if word
    }


_FAILURE = vocabulary(
    availability=(
        "sla|uptime|reliability|надійність|avail|sla availability|availability sla|доступність|готовність"
        "|коефіцієнт готовності|кг"
    ),
    mtbf="mttf|mean time between failures|напрацювання на відмову|середнє напрацювання на відмову|напрацювання",
    mttr="mean time to repair|repair time|час відновлення|середній час відновлення|час ремонту",
    failure_rate="λ|lambda|інтенсивність відмов",
    repair_rate="μ|mu|інтенсивність відновлення",
    fit="fits",
    name="label|title|назва|найменування",
    note="notes|примітка|примітки",
)
_ELEMENT = _FAILURE | vocabulary(
    units="count|quantity|qty|installed|кількість",
    max_units="maximum units|max|максимум|максимальна кількість|макс кількість",
    cost="price|unit cost|вартість|ціна",
    risks="risk|shared risks|shared risk|srlg|srlgs|ризики|ризик",
    uses="",
    standby="",
    mtbf_unit="mtbf units",
    mttr_unit="mttr units|repair time unit",
    status=(
        "operational status|service status|lifecycle|lifecycle status|link status|circuit status|cable status"
        "|site status|node status|статус|стан"
    ),
)
_ROUTE = vocabulary(
    route="wkt|route wkt",
    length_km="length|distance|km|route length|довжина|відстань|протяжність",
    length_unit="length units|distance unit|distance units",
    cuts_per_1000km_year="cuts per 1000 km per year|cuts/1000km/year|cuts per 1000 km a year",
)
NODES = _ELEMENT | vocabulary(
    id="node|site|node id|site id|code|site code|код|вузол|ідентифікатор|ід",
    name="node name|site name|назва вузла",
    tier="level|role|рівень|ланка",
    parent="parent node|батьківський вузол|підпорядкування",
    target="target availability|availability target|ціль|цільова готовність|цільова доступність",
    lat="latitude|широта",
    lon="longitude|long|lng|довгота",
    x="",
    y="",
)
LINKS = (
    _ELEMENT
    | _ROUTE
    | vocabulary(
        id="link id|channel id|circuit id|cid|код|ідентифікатор|ід",
        from_="source|src|site from|node from|endpoint a|a|a end|end a|a side|side a|node a|site a|"
        "a node|a site|node 1|site 1|"
        "from node|from site|source node|start|origin|від|з|звідки|початок|джерело|вузол а|"
        "пункт а|вузол 1|кінець а|device a|a device|side a device|termination a device|side a site|termination a",
        to="target|dst|site to|node to|endpoint b|endpoint z|dest|destination|z|b|z end|b end|end z|end b|"
        "z side|b side|side z|side b|"
        "node z|node b|site z|site b|z node|b node|z site|b site|node 2|site 2|to node|"
        "to site|target node|end|до|куди|кінець|призначення|вузол б|пункт б|вузол 2|кінець б|"
        "device b|b device|device z|z device|side b device|termination b device|side b site|termination z",
        operator="carrier|provider|service provider|isp|оператор|провайдер|постачальник",
        cost_per_km="price per km|cost/km|вартість за км|ціна за км",
        units="channels|кількість каналів",
        status="state",
    )
)
RISKS = _FAILURE | _ROUTE | vocabulary(id="risk|risk id|risk name|ризик|код|ідентифікатор")
DEFAULTS = NODES | LINKS | vocabulary(level="", target="", id="", applies_to="")
SETTINGS = vocabulary(format="", name="", note="", currency="", target="", sources="")
# One table that holds all the others says in its `record` column what each row is.
RECORDS = DEFAULTS | SETTINGS | vocabulary(record="")

# Headers that give way to any other with their meaning; those of a higher number give way to these in turn.
WEAKER = {
    (key, "".join(words_of(header))): weakness
    for key, groups in {
        "from": ("site a|side a site", "termination a"),
        "to": ("site b|side b site", "termination z"),
        "status": ("state",),
        "element": ("host|hostname|host name", "equipment|asset|ci|configuration item|location|object", "name", "id"),
        "start": ("time|date|opened|opened at|created",),
        "end": ("closed|closed at",),
    }.items()
    for weakness, headers in enumerate(groups, start=1)
    for header in headers.split("|")
}

SHEETS = vocabulary(
    nodes="node|sites|вузли|вузол|обєкти",
    links="link|edges|channels|circuits|cables|канали|звязки|лінії|зєднання",
    risks="risk|ризики",
    defaults="",
    demands="demand|traffic|flows|трафік",
    network="",
)
TIERS = vocabulary(
    central="centre|center|центральний|центральна|центр|центральний вузол",
    regional="region|регіональний|регіональна|регіон|обласний|обласна|область|обласний вузол|регіональний вузол",
    district="районний|районна|район|районний вузол",
)
