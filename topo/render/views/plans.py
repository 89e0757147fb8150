"""The views of a plan, as a shopping list to sign, and of the cost curve."""

import math
from collections import Counter
from dataclasses import replace

from topo.analysis.names import shown_name
from topo.errors import counted, listing
from topo.messages import Message
from topo.model.keys.power import hours_text
from topo.planning.frontier import Frontier
from topo.planning.records import Addition, Plan, Unreachable
from topo.render import text
from topo.render.tables import TextTable, View, cut_short
from topo.render.text import money
from topo.render.views.names import called_by_id, taken_out


def _gap(share: float) -> str:
    return f"{math.ceil(share * 1000 - 1e-9) / 10:g}%"


def _margin_asked(plan: Plan) -> str:
    """The margin that was asked for, in words. One under 1 comes with a warning, since sites may still miss."""
    if plan.margin_asked is None:
        return ""
    if plan.margin_asked < 1:
        return f"outages {text.fewer(plan.margin_asked)} than given (a margin under 1 lets sites miss as things are)"
    return f"a margin of {plan.margin_asked:.15g}"


def _besides(plan: Plan) -> str:
    """What was asked beside the target."""
    asked = [
        "no single point of failure" if plan.diverse else "",
        "" if plan.hold_up_hours is None else f"a hold-up of {hours_text(plan.hold_up_hours)}",
        _margin_asked(plan),
        f"{taken_out(plan.failed, plan)} out" if plan.failed else "",
    ]
    return f", with {' and '.join(filter(None, asked))}" if any(asked) else ""


def _out_of_reach(plan: Plan) -> str:
    reach = f"cannot reach the target{_besides(replace(plan, diverse=None, hold_up_hours=None))}"
    within = f"cannot reach the target{_besides(plan)} within the limits"
    if plan.terminals:
        return f"The terminals {reach}."
    phrases = {
        "network": reach,
        "diversity": "cannot be made diverse",
        "hold_up": f"cannot hold up for {hours_text(plan.hold_up_hours or 0)}",
        "limits": within,
        "together": f"{within} together with the others",
        "load": f"cannot reach the target{_besides(plan)} without overloading another",
    }
    counts = Counter(site.reason for site in plan.unreachable)
    counts["hold_up"] = sum(
        site.reason == "hold_up" or site.best_hold_up_hours is not None for site in plan.unreachable
    )
    return " ".join(f"{counted(counts[key], 'site')} {phrase}." for key, phrase in phrases.items() if counts[key])


def headline(plan: Plan) -> str:
    """What to buy, and how sure it is that nothing is better."""
    buy = f"{counted(len(plan.additions), 'addition')} at a cost of {money(plan.cost, plan.currency)}"
    whom = "the terminals" if plan.terminals else "every site"
    if plan.budget is not None:
        proof = (
            "proven best"
            if plan.status == "optimal"
            else f"not proven best: at most {text.at_least(plan.best_possible or 1)} is possible"
        )
        return f"The budget of {money(plan.budget, plan.currency)} buys {buy}: {proof}."
    least = text.money_down(plan.lower_bound, plan.currency)
    proof = (
        "proven cheapest" if plan.gap == 0 else f"not proven cheapest: none costs under {least} (gap {_gap(plan.gap)})"
    )
    if plan.status == "unknown":
        return Message(
            "No plan was found in the time, and none costs under {least}. Raise {option.time_limit}.", least=least
        )
    if plan.status == "infeasible":
        rest = f" For the rest: {buy}, {proof}." if plan.additions else ""
        return f"{_out_of_reach(plan)}{rest}"
    if not plan.additions:
        return f"Nothing to buy: the target is already met for {whom}{_besides(plan)}."
    brings = "brings" if len(plan.additions) == 1 else "bring"
    return f"{buy} {brings} {whom} to the target{_besides(plan)}: {proof}."


def before_and_after(plan: Plan) -> str:
    """The worst site, or the terminals, before and after; or as they stand, where nothing is bought."""
    before, after = [
        text.interval(down, None if high is None else 1 - high, down)
        + ("" if plan.terminals or site is None else f" ({plan.name_of(site)})")
        for down, high, site in (
            (plan.worst_unavailability_before, plan.worst_before_high, plan.worst_site_before),
            (plan.worst_unavailability_after, plan.worst_after_high, plan.worst_site_after),
        )
    ]
    goal = "" if plan.target is None else f" Target: {text.target(plan.target)}."
    whose = listing(map(plan.name_of, plan.terminals)) if plan.terminals else "Worst site"
    return f"{whose}: {before} before, {after} after.{goal}" if plan.additions else f"{whose}: {before}.{goal}"


def margin_of(plan: Plan) -> str:
    """The sentence on a plan's margin; empty unless the plan meets its target."""
    meets = plan.status in ("optimal", "feasible") and plan.budget is None
    return text.margin(plan.margin, plan.method) if meets else ""


def _needed_by(plan: Plan, addition: Addition, most: int) -> str:
    if addition.needed_by is None:
        return "not checked"
    if plan.terminals and addition.needed_by:
        return " + ".join(map(plan.name_of, plan.terminals))
    return listing((plan.name_of(site) for site in addition.needed_by), most)


def _totals(plan: Plan) -> list[str]:
    totals = {
        "Cost by tier": (plan.cost_by_tier, plan.currency),
        "Cost of channels by operator": (plan.cost_by_operator, plan.currency),
        "Also uses": (plan.uses, None),
    }
    return [
        f"{title}: {', '.join(f'{name} {money(amount, currency)}' for name, amount in amounts.items())}."
        for title, (amounts, currency) in totals.items()
        if set(amounts) - {"none"}
    ]


def summary(plan: Plan) -> list[str]:
    """Totals, the comparison with the usual rule, and the assumptions."""
    lines = _totals(plan)
    if rule := plan.usual_rule:
        difference = text.money_apart(rule.cost, plan.cost, plan.currency)
        saving = f"this plan saves {difference}" if rule.saving >= 0 else f"this plan costs {difference} more"
        miss = "" if rule.meets_target or plan.budget is not None else ", which misses the target"
        miss += ", and buys no battery for the hold-up" if plan.hold_up_hours else ""
        least = "" if plan.method == "exact" else "at least "
        lines.append(
            "The usual rule (duplicate every node, triple every link,"
            f" as far as max_units allows) costs {money(rule.cost, plan.currency)}"
            f" and gives {least}{text.availability(1 - rule.worst_availability)}{miss}; {saving}."
        )
    return [*lines, *plan.assumptions]


def _at_best(site: Unreachable) -> str:
    if site.reason == "hold_up" and site.best_hold_up_hours is not None:
        return hours_text(site.best_hold_up_hours)
    return text.availability(1 - site.best_availability)


def unreachable_table(plan: Plan) -> TextTable:
    rows = [
        [
            site.name if plan.terminals else plan.name_of(site.id),
            _at_best(site),
            listing((called_by_id(ident, plan) for ident in site.capped_by), 4),
            site.remedy,
        ]
        for site in plan.unreachable
    ]
    return TextTable(["Site", ">At best", "Capped by", "What would lift it"], rows, "Out of reach")


def battery_text(addition: Addition, plan: Plan) -> str:
    """A battery's addition in words."""
    before, after = (hours_text(hours or 0) for hours in (addition.battery_hours_before, addition.battery_hours_after))
    return f"battery at {shown_name(addition.kind, addition.id, plan)}, {before} to {after}"


def _what_and_where(addition: Addition, plan: Plan) -> list[str]:
    if addition.battery_hours_after is not None:
        return ["replace" if addition.battery_hours_before else "install", battery_text(addition, plan), ""]
    where = shown_name(addition.kind, addition.id, plan)
    return [addition.action, where, f"{addition.units_before} to {addition.units_after}"]


def additions_table(plan: Plan, few: int, with_worst: bool = False) -> TextTable:
    """The shopping list. A cell lists at most ``few`` names; ``with_worst`` adds the worst site after each step."""
    headers = [">#", "Do", "Where", ">Units", text.priced(">Cost", plan.currency), "Needed by", ">Worst site then"]
    rows = [
        [
            str(place),
            *_what_and_where(each, plan),
            money(each.cost),
            _needed_by(plan, each, few),
            "" if each.worst_after is None else text.floor_of(1 - each.worst_after, plan.method),
        ]
        for place, each in enumerate(plan.additions, start=1)
    ]
    width = None if with_worst else -1
    title = "In the order to build, best gain for the money first"
    return TextTable(headers[:width], [row[:width] for row in rows], title)


def plan_view(plan: Plan, most_rows: int | None) -> View:
    view: View = [
        headline(plan),
        before_and_after(plan),
        *filter(None, [margin_of(plan), text.moment(plan.at_hours, plan.mission_hours)]),
    ]
    view += cut_short(unreachable_table(plan), most_rows and most_rows // 2, "sites")
    view += cut_short(additions_table(plan, 1 if most_rows else 3), most_rows and 2 * most_rows, "additions")
    return view + (list(summary(plan)) if plan.additions else [])


def frontier_table(frontier: Frontier) -> TextTable:
    rows = [
        [
            money(point.cost),
            text.floor_of(point.worst_unavailability, frontier.method),
            ("" if frontier.method == "exact" else "≤") + text.downtime(point.worst_unavailability),
            "proven cheapest"
            if point.status == "optimal"
            else f"none under {text.money_down(point.lower_bound, frontier.currency)}",
        ]
        for point in frontier.points
    ]
    return TextTable([text.priced(">Cost", frontier.currency), ">Worst availability", ">Down a year", "Proof"], rows)


def frontier_headline(frontier: Frontier) -> str:
    """How far money takes the worst site."""
    least = "" if frontier.method == "exact" else "at least "
    first, last = (least + text.availability(frontier.points[end].worst_unavailability) for end in (0, -1))
    if len(frontier.points) == 1:
        return f"The worst availability is {first}, and no purchase was found that raises it."
    cost = money(frontier.points[-1].cost, frontier.currency)
    return f"The worst availability goes from {first} at no cost to {last} at a cost of {cost}."


def frontier_view(frontier: Frontier, most_rows: int | None) -> View:
    return [frontier_headline(frontier), frontier_table(frontier)]
