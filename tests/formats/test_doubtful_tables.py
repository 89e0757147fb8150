"""Text that could be read in two ways: it is read cautiously and with a notice, or refused."""

import csv
import io
import random

import networkx as nx
import pytest

import topo
from tests.formats.reading import column, load, pairs, said


def lines(rows, mark=" "):
    return "".join(mark.join(map(str, row)) + "\n" for row in rows)


def test_a_weighted_matrix_keeps_its_first_node_or_is_refused(tmp_path):
    rng, read = random.Random(1), 0
    for seed in range(60):
        graph = nx.relabel_nodes(nx.gnm_random_graph(5, 6, seed=seed), lambda node: node + 1)
        weights = {frozenset(ends): rng.randint(1, 9) for ends in graph.edges}
        text = lines([weights.get(frozenset((one, other)), 0) for other in graph] for one in graph)
        try:
            found = load(tmp_path, text, "net.txt")
        except topo.InputError as error:
            assert "corner" in str(error)
        else:
            assert pairs(found) == pairs(nx.relabel_nodes(graph, str))
            read += 1
    assert read > 55


def test_numbers_along_a_matrix_are_names_only_if_its_corner_says_so(tmp_path):
    rest = ",11,12,13\n11,0,1,0\n12,1,0,1\n13,0,1,0\n"
    assert pairs(load(tmp_path, rest)) == pairs(load(tmp_path, "node" + rest)) == ["11-12", "12-13"]
    with pytest.raises(topo.InputError, match="corner"):
        load(tmp_path, "0" + rest)


def test_an_endless_distance_is_no_link(tmp_path):
    graph = load(tmp_path, ",p,q,r\np,0,4,9999\nq,4,0,99\nr,9999,99,0\n")
    assert pairs(graph) == ["p-q", "q-r"] and "9999 is taken to mean no link" in said(graph)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("from,to\np,q\nq,r\n\nTown,County\np,Kent\nr,Kent\n", "several tables"),
        ("from,to\np,q\nq,r\nSite,County\np,Kent\nr,Kent\n", "several tables"),
        ("from,to,carrier\np,q,x\n\nCarrier,Desk,Phone\nx,Ann,1\n", "several tables"),
        ("p q\nq r\n\nTown County\np Kent\nr Kent\n", "several tables"),
        ("1 1 0\n0 0 1\n1 0 1\n", "adjacency matrix"),
        ("Site A,Site B\nSite A,Site B\nSite B,Site C\n", "a header or a link"),
    ],
)
def test_what_is_no_list_of_links_is_refused(tmp_path, text, words):
    with pytest.raises(topo.InputError, match=words):
        load(tmp_path, text, "net.txt")


@pytest.mark.parametrize("mark", " ,")
def test_nodes_may_be_named_like_headers(tmp_path, mark):
    graph = load(tmp_path, lines([("siteA", "siteB", 0.9), ("siteB", "siteC", 0.8)], mark), columns={"availability": 3})
    assert pairs(graph) == ["siteA-siteB", "siteB-siteC"] and column(graph, "availability") == [0.9, 0.8]
    assert pairs(load(tmp_path, lines([("siteA", "siteB"), ("p", "q")], mark))) == ["p-q"]
    assert pairs(load(tmp_path, lines([("source", "target"), ("source", "q")], mark))) == ["q-source"]


@pytest.mark.parametrize(
    ("text", "links", "words"),
    [
        ("5 4\n1 2\n2 3\n3 4\n1 3\n", 5, "If it counts"),
        ("4 5\n1 2\n2 3\n3 5\n1 3\n5 1\n", 6, "If it counts"),
        ("3 2\n10 20\n20 30\n", 2, "taken for a count"),
        ("near far\np q\nq r\n", 3, "If it is a header"),
    ],
)
def test_a_first_line_is_a_link_unless_all_shows_otherwise(tmp_path, text, links, words):
    graph = load(tmp_path, text, "net.txt")
    assert graph.number_of_edges() == links and words in said(graph)


@pytest.mark.parametrize(
    "header", ["From,,To,,SLA\nState,Town,State,Town,", "A end,,Z end,,SLA\nHall A,Site A,Hall Z,Site Z,"]
)
def test_an_end_in_parts_is_the_part_that_names_a_site(tmp_path, header):
    graph = load(tmp_path, f"{header}\nx,p,y,q,0.9\nx,q,y,r,0.8\n")
    assert pairs(graph) == ["p-q", "q-r"] and column(graph, "availability") == [0.9, 0.8]


def test_parts_that_name_no_site_are_chosen_by_number(tmp_path):
    text = "From,,To,,SLA\nShelf,Box,Shelf,Box,\nx,p,y,q,0.9\nx,q,y,r,0.8\n"
    with pytest.raises(topo.InputError, match=r'columns={"from": "NUMBER"}'):
        load(tmp_path, text)
    assert pairs(load(tmp_path, text, columns={"from": 2, "to": 4})) == ["p-q", "q-r"]


def test_a_header_given_again_in_other_words_is_no_link(tmp_path):
    assert pairs(load(tmp_path, "Від,До\nOrigin,Destination\np,q\n")) == ["p-q"]
    assert len(pairs(load(tmp_path, "from,to\nOrigin,Destination\nOrigin,q\n"))) == 2


@pytest.mark.parametrize("note", ["Ports\n1,2,3,4", "Via\np,Leeds,York,q", "Via\nx,y,z,w\nand\nk,l,m,n"])
def test_a_quoted_value_may_have_lines_as_wide_as_a_row(tmp_path, note):
    csv.writer(text := io.StringIO()).writerows([["from", "to", "sla", "note"], ["p", "q", 0.9, note], ["q", "r", 0.9]])
    graph = load(tmp_path, text.getvalue())
    assert column(graph, "note") == [note, None] and "are one value" in said(graph)


@pytest.mark.parametrize(
    "text",
    [
        "       from       to  sla\n0  Old Town     Mill  0.9\n1      Mill  New Pit  0.8\n",
        "    from      to  sla\nOld Town    Mill  0.9\n    Mill New Pit  0.8\n",
        " from | to | sla\n------+----+----\n Old Town | Mill | 0.9\n Mill | New Pit | 0.8\n(2 rows)\n",
        "+--+--+\n| from | to |\n|--+--|\n| Old Town | Mill |\n| Mill | New Pit |\n+--+--+\n",
    ],
)
def test_tables_as_programs_print_them(tmp_path, text):
    assert pairs(load(tmp_path, text, "net.txt")) == ["Mill-New Pit", "Mill-Old Town"]


def test_a_column_of_units_goes_with_the_numbers_that_it_fits(tmp_path):
    graph = load(tmp_path, "from,to,length,Unit,mtbf,mttr,UoM\np,q,500,m,100,30,min\n")
    assert [column(graph, key) for key in ("length_km", "mtbf", "mttr")] == [[0.5], [100], [0.5]]
    assert column(load(tmp_path, "from,to,length,Unit\np,q,500,Sales\n"), "length_km") == [500]


@pytest.mark.parametrize("text", ["from,to,cost,Protocol\np,q,5,IS-IS\n", "from,to,cost\np,q,5\nq,p,7\n"])
def test_a_routing_metric_in_a_table_is_no_price(tmp_path, text):
    assert column(load(tmp_path, text), "cost") == [None]


def test_messages_name_the_format_and_the_way_out(tmp_path):
    with pytest.raises(topo.InputError, match="JSON Lines"):
        load(tmp_path, '{"a": 1}\n{"a": 2}\n', "net")
    with pytest.raises(topo.InputError, match="mttr=3"):
        load(tmp_path, "p q 4\n", "net", columns={"mttr": "hours"})
