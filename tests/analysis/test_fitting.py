import datetime
import random

import networkx as nx
import openpyxl
import pytest
from scipy.stats import chi2

import topo
from topo.equipment.rates import estimate, tally

PERIOD = {"start": "2025-01-01", "end": "2025-01-31"}
LOG = """element,start,end
A,2025-01-02 00:00,2025-01-02 04:00
a,2025-01-02 03:00,2025-01-02 06:00
A,2025-01-20 00:00,2025-01-20 02:00
B,2025-01-30 00:00,
C,,
"""


def fit(tmp_path, text, network=None, **options):
    (tmp_path / "log.csv").write_text(text, encoding="utf-8")
    return topo.fit(tmp_path / "log.csv", network, **PERIOD | options)


def test_overlaps_open_outages_and_elements_that_never_failed(tmp_path):
    b, a, c = fit(tmp_path, LOG).rates
    assert (a.failures, a.mtbf_hours, a.mttr_hours, a.availability) == pytest.approx((2, 356, 4, 712 / 720))
    assert (a.mtbf_low_hours, a.mtbf_high_hours) == pytest.approx(
        (1424 / chi2.ppf(0.975, 6), 1424 / chi2.ppf(0.025, 4))
    )
    assert (b.down_hours, b.mtbf_hours, b.mttr_hours) == (24, 696, None)
    assert (c.mtbf_hours, c.mtbf_low_hours) == (None, pytest.approx(1440 / chi2.ppf(0.975, 2)))


def test_pooling_counts_what_never_failed_and_is_written_into_a_copy(tmp_path):
    network = nx.path_graph("ABCD")
    nx.set_node_attributes(network, {node: {"tier": "district", "availability": 0.5} for node in network})
    network.nodes["D"]["units"] = 2
    found = fit(tmp_path, LOG, network, by="tier")
    fitted = found.apply(network)
    assert fitted.nodes["C"] == {"tier": "district", "mtbf": pytest.approx((3 * 720 - 32) / 3, rel=1e-5), "mttr": 16}
    assert fitted.nodes["D"]["availability"] == network.nodes["C"]["availability"] == 0.5
    assert "D: left unchanged" in fitted.graph["notices"][0]


def star_of_one_operator():
    network = nx.MultiGraph(defaults={"link": {"operator": "telco", "mtbf": 1000, "mttr": 10}})
    for name, units in {"single": 1, "double": 2, "offer": 0}.items():
        network.add_edge("hub", f"to {name}", id=name, units=units)
    return network


UNITS_LOG = """element,start,end,operator
single,2025-01-02 00:00,2025-01-02 10:00,telco
double,2025-01-05 00:00,2025-01-05 01:00,telco
"""


def test_a_pool_holds_only_single_units(tmp_path):
    found = fit(tmp_path, UNITS_LOG, star_of_one_operator(), by="operator")
    assert [(each.elements, each.mtbf_hours, each.mttr_hours) for each in found.rates] == [(("single",), 710, 10)]
    assert "single units: double" in " ".join(found.notices)


def test_the_rates_of_a_whole_element_never_become_those_of_a_unit(tmp_path):
    network = star_of_one_operator()
    each_alone = fit(tmp_path, UNITS_LOG, network)
    assert "not of one of its units: double" in " ".join(each_alone.notices)
    assert [mtbf for _, _, mtbf in each_alone.apply(network).edges(data="mtbf")] == [710, None, None]
    pooled_blindly = fit(tmp_path, UNITS_LOG, by="operator").apply(network)
    assert [mtbf for _, _, mtbf in pooled_blindly.edges(data="mtbf")] == [None, None, None]
    assert "fit it again" in " ".join(pooled_blindly.graph["notices"])


def test_the_order_of_day_and_month_is_never_guessed(tmp_path):
    unclear = "Елемент;Початок;Кінець\nA;02.01.2025 10:00;03.01.2025 10:00\n"
    with pytest.raises(topo.InputError, match=r"row 2.*`date_order="):
        fit(tmp_path, unclear)
    assert fit(tmp_path, unclear, date_order="dmy").rates[0].down_hours == 24
    assert fit(tmp_path, unclear + "A;20.01.2025 1:00 PM;20.01.2025 14:00\n").rates[0].down_hours == 25


def test_a_workbook_of_dates(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Site", "Down at", "Restored"])
    book.active.append([7, datetime.datetime(2025, 1, 3, 1), datetime.datetime(2025, 1, 3, 2, 30)])
    book.save(tmp_path / "log.xlsx")
    (rates,) = topo.fit(tmp_path / "log.xlsx", **PERIOD).rates
    assert (rates.id, rates.mttr_hours) == ("7", 1.5)


@pytest.mark.parametrize(
    "row", ["A,2025-01-05,2025-01-04", "A,soon,", "A,May 2025,", "A,45000.5,", "A,2025-01-05T00:00Z,2025-01-06"]
)
def test_a_bad_row_is_an_error(tmp_path, row):
    with pytest.raises(topo.InputError, match=r"log\.csv"):
        fit(tmp_path, f"element,start,end\n{row}\n")


def test_intervals_cover_the_true_rates():
    rng, covered = random.Random(1), []
    for _ in range(1000):
        now, outages = rng.expovariate(1 / 100), []
        while now < 1000:
            outages.append((now, now := now + rng.expovariate(1 / 5)))
            now += rng.expovariate(1 / 100)
        found = estimate("", (), tally(outages, 1000), 0.9)
        if found.availability is not None:
            covered.append(
                (
                    found.mtbf_low_hours <= 100 <= found.mtbf_high_hours,
                    found.mttr_low_hours <= 5 <= found.mttr_high_hours,
                    found.availability_low <= 100 / 105 <= found.availability_high,
                )
            )
    assert all(0.88 < sum(column) / len(covered) < 0.97 for column in zip(*covered, strict=True))
