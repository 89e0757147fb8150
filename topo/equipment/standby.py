"""A group of main units and spares, with glitches and a switch-over that can overrun.

The fast-repair formula is that of Mogylevych, Kononova and Shchyhol (2023). Outside fast repair, a group
with exponential repair is solved as a Markov chain on the number of broken units. Times are carried as
logarithms or decimals: fifty spares put them far beyond a float.
"""

import math
from dataclasses import dataclass, replace
from decimal import Decimal
from functools import lru_cache

from topo.equipment.distributions import Distribution, log_repair_integral
from topo.errors import InputError
from topo.messages import Message, Notice
from topo.results import Result, availability_of, optional

METHODS = ("auto", "formula", "markov")
USELESS_GAIN = 0.001
"""A spare that removes less than this share of the unavailability is useless."""

# The formula drops terms of the order of ρ times the number of loaded units, so both are limited.
_FAST_RHO = 0.01 * (1 + 1e-9)
_FAST_GROUP_RHO = 0.05 * (1 + 1e-9)
_LOG_LONGEST_HOURS = 300 * math.log(10)

_SLOW_REPAIR = (
    "Repair is not fast (MTTR/MTBF = {rho:.3g}, with {units} units), so the formula is only a rough guide."
    " With exponential repair the exact Markov chain can be used."
)
_HARMFUL = "Spare {spare} is harmful: with it the group is down more than without."
_USELESS = "Spare {spare} is useless: it removes under {gain:.1%} of the downtime."
_SWITCH_OVERS = (
    "Failed switch-overs make the mean time to failure worse than with no spare:"
    " {hours:.4g} h against {bare_hours:.4g} h."
)
_CAPPED = "The mean time to failure is over 1e300 h, and is shown as that; its logarithm is given in full."


@dataclass(frozen=True)
class StandbyGroup:
    rate_per_hour: float
    mttr_hours: float
    main: int = 1
    spares: int = 0
    load: float = 1.0
    crews: int = 1
    repair: Distribution = Distribution()  # noqa: RUF009 - it is immutable
    glitch_ratio: float = 0.0
    switch_failure: float = 0.0

    @property
    def rho(self) -> float:
        return self.rate_per_hour * self.mttr_hours

    @property
    def fast_repair(self) -> bool:
        return self.rho <= _FAST_RHO and self.rho * (self.main + self.spares * self.load) <= _FAST_GROUP_RHO


@dataclass(frozen=True)
class StandbyAvailability(Result):
    """A standby group's figures. ``method`` is ``formula``, an approximation, or ``markov``, which is exact."""

    method: str
    mean_time_to_failure_hours: float
    log10_mean_time_to_failure_hours: float
    mean_restoration_hours: float
    availability: float
    unavailability: float
    switch_failure: float
    mission_reliability: float | None = optional()
    notices: tuple[str, ...] = ()


@lru_cache(maxsize=4096)
def solve(group: StandbyGroup, method: str = "auto") -> StandbyAvailability:
    """A group's mean times and availability, with no notices."""
    exponential = group.repair.name == "exponential"
    if method == "markov" and not exponential:
        raise InputError(Message("the Markov chain needs exponential repair. Use {option.method:formula}."))
    markov = method == "markov" or (method == "auto" and exponential and not group.fast_repair)
    restoration = group.mttr_hours
    if group.spares:
        more, fewer = (log_repair_integral(group.repair, group.spares + extra, group.crews) for extra in (1, 0))
        restoration *= math.exp(more - fewer)
    if group.rate_per_hour == 0:
        log_time, down = math.inf, 0.0
    elif group.spares == 0 or (markov and group.mttr_hours > 0):
        markov, (log_time, down) = True, _chain(group, restoration)
    else:
        log_time = -_log_failure_rate(group)
        odds = math.exp(min(_log(restoration) - log_time, 700))
        down = odds / (1 + odds)
    return StandbyAvailability(
        method="markov" if markov else "formula",
        mean_time_to_failure_hours=math.exp(min(log_time, _LOG_LONGEST_HOURS)),
        log10_mean_time_to_failure_hours=log_time / math.log(10),
        mean_restoration_hours=restoration,
        availability=availability_of(down),
        unavailability=down,
        switch_failure=group.switch_failure,
    )


def _log(value: float) -> float:
    return math.log(value) if value > 0 else -math.inf


def _log_failure_rate(group: StandbyGroup) -> float:
    """The logarithm of the fast-repair failure rate: log(λq(n + k) + λ^(m+1) · I(m, l) · Π(n + iα))."""
    overruns = _log(group.switch_failure * (group.main + group.glitch_ratio))
    exhaustion = group.spares * _log(group.rho) + log_repair_integral(group.repair, group.spares, group.crews)
    exhaustion += sum(math.log(group.main + spare * group.load) for spare in range(group.spares + 1))
    larger, smaller = max(overruns, exhaustion), min(overruns, exhaustion)
    if larger == -math.inf:
        return larger
    return math.log(group.rate_per_hour) + larger + math.log1p(math.exp(smaller - larger))


def _chain(group: StandbyGroup, restoration: float) -> tuple[float, float]:
    """The log of the mean time to the first outage, and the steady unavailability. Nothing is subtracted.

    An overrun is an outage of the mean restoration time, during which the group stands still.
    """
    if group.spares == 0:
        return -math.log(group.main * group.rate_per_hour), group.main * group.rho / (1 + group.main * group.rho)
    rate, repair, overrun = (
        Decimal(group.rate_per_hour),
        1 / Decimal(group.mttr_hours),
        Decimal(group.switch_failure),
    )
    mains, glitches = group.main * rate, Decimal(group.glitch_ratio) * rate
    idle = [(group.spares - broken) * Decimal(group.load) * rate for broken in range(group.spares + 1)]

    # From the last spare down: the time until one more is mended or the group fails, and the chance that it fails.
    time, fails = Decimal(0), Decimal(1)
    for broken in range(group.spares, -1, -1):
        onward = mains * (1 - overrun) + idle[broken]
        dying = (mains + glitches) * overrun + onward * fails
        leaving = dying + min(broken, group.crews) * repair
        time, fails = (1 + onward * time) / leaving, dying / leaving

    share, up, down = Decimal(1), Decimal(0), Decimal(0)
    for broken in range(group.spares + 1):
        up += share
        down += share * (glitches + mains * (broken < group.spares)) * overrun * Decimal(restoration)
        share *= (mains + idle[broken]) / (min(broken + 1, group.crews) * repair)
    return float(time.ln()), float((down + share) / (up + down + share))


def warnings(group: StandbyGroup, method: str = "auto") -> list[str]:
    """What a user should know: that the formula is out of its range, or that the last spare does no good."""
    if not group.spares:
        return []
    found, bare, fewer = (
        solve(replace(group, spares=spares), method) for spares in (group.spares, 0, group.spares - 1)
    )
    notices: list[str] = []
    if found.method == "formula" and not group.fast_repair:
        notices.append(Notice("slow_repair", _SLOW_REPAIR, rho=group.rho, units=group.main + group.spares))
    if found.unavailability > fewer.unavailability:
        notices.append(Notice("harmful_spare", _HARMFUL, spare=group.spares))
    elif found.unavailability > fewer.unavailability * (1 - USELESS_GAIN):
        notices.append(Notice("useless_spare", _USELESS, spare=group.spares, gain=USELESS_GAIN))
    hours, bare_hours = found.mean_time_to_failure_hours, bare.mean_time_to_failure_hours
    if hours < bare_hours:
        notices.append(Notice("failed_switch_overs", _SWITCH_OVERS, hours=hours, bare_hours=bare_hours))
    return notices


def standby_availability(group: StandbyGroup, mission_hours: float | None, method: str) -> StandbyAvailability:
    """The figures with their warnings and, given a mission, the chance exp(−t/T0) of lasting it."""
    found, notices = solve(group, method), warnings(group, method)
    if found.log10_mean_time_to_failure_hours > 300:
        notices.append(Notice("mean_time_capped", _CAPPED))
    lasts = None if mission_hours is None else math.exp(-mission_hours / max(found.mean_time_to_failure_hours, 1e-290))
    return replace(found, mission_reliability=lasts, notices=tuple(notices))
