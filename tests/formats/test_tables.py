import datetime
import zipfile

import openpyxl
import pytest

import topo

# Kyiv feeds Lviv over two channels, and Lviv feeds Stryi over one.
LVIV, STRYI = 0.0005 * 0.02, 1 - (1 - 0.0005 * 0.02) * 0.99
CLEAN = "from,to,operator,availability\nKyiv,Lviv,own,0.9995\nKyiv,Lviv,telco,0.98\nLviv,Stryi,own,0.99\n"


def load(tmp_path, data, name="links.csv", **options):
    (tmp_path / name).write_bytes(data if isinstance(data, bytes) else data.encode())
    return topo.load(tmp_path / name, node_availability=1, **options)


def assert_clean(graph):
    found = topo.analyze(graph, [next(iter(graph))])
    assert [site.unavailability for site in found.sites] == pytest.approx([STRYI, LVIV], rel=1e-9)


def percent(text, sign=""):
    return text.replace("0.9995", f"99.95{sign}").replace("0.98", f"98{sign}").replace("0.99", f"99{sign}")


def european(text):
    return text.replace(",", ";").replace(".", ",")


UKRAINIAN = (
    european(CLEAN)
    .replace("from;to;operator;availability", "Звідки;Куди;Оператор;Коефіцієнт готовності")
    .replace("Kyiv", "Київ")
)
FORMS = {
    "clean": CLEAN,
    "case and spaces": CLEAN.replace("from,to,operator,availability", " FROM , To,OPERATOR ,  Availability").replace(
        ",L", " , L"
    ),
    "order": "".join(",".join([*line.split(",")[2:], *line.split(",")[:2]]) + "\n" for line in CLEAN.splitlines()),
    "synonyms": CLEAN.replace("from,to,operator,availability", "A end,Z-End,Carrier,SLA"),
    "source and target": CLEAN.replace("from,to,operator,availability", "Source,Target,Provider,Uptime"),
    "percent in the header": percent(CLEAN).replace("availability", "Availability %"),
    "percent in the cells": european(percent(CLEAN, " %")),
    "bare percent": percent(CLEAN),
    "quoted decimal commas": CLEAN.replace("0.9995", '"0,9995"')
    .replace("0.98", '"0,98"')
    .replace("0.99\n", '"0,99"\n'),
    "semicolons": european(CLEAN),
    "tabs": CLEAN.replace(",", "\t"),
    "spaces": CLEAN.replace(",", "  "),
    "sep line": "sep=|\n" + CLEAN.replace(",", "|"),
    "title and empty rows": "Channels, as of May\n,,,\n\n" + CLEAN.replace("\n", ",\n,,,\n") + "Total,,,\n",
    "crlf and bom": CLEAN.replace("\n", "\r\n").encode("utf-8-sig"),
    "utf-16": CLEAN.replace(",", "\t").encode("utf-16"),
    "ukrainian": UKRAINIAN,
    "cp1251": UKRAINIAN.encode("cp1251"),
    "cp1252": CLEAN.replace("Kyiv", "Köln").encode("cp1252"),
    "names in another case": CLEAN.replace("Lviv,Stryi", "LVIV,Stryi").replace("Kyiv,Lviv,t", "K yiv,Lviv,t"),
    "units in cells": "from,to,mtbf,mttr\nKyiv,Lviv,999.5 h,30 min\nKyiv,Lviv,49 days,1 day\nLviv,Stryi,396,4:00\n",
    "a row of units": "from,to,mtbf,mttr\n,,days,h\nKyiv,Lviv,1999,24\nKyiv,Lviv,49,24\nLviv,Stryi,99,24\n",
    "a total and a remark": CLEAN + "Total,,,2.9695\nPrinted in May\n",
    "units in headers": 'from;to;MTBF (days);"MTTR, h"\nKyiv;Lviv;1 999;24\nKyiv;Lviv;24,5;12\nLviv;Stryi;99;24\n',
}


@pytest.mark.parametrize("form", FORMS)
def test_each_ordinary_form_gives_the_clean_result(tmp_path, form):
    assert_clean(load(tmp_path, FORMS[form]))


@pytest.mark.parametrize(
    ("form", "words"),
    [
        ("bare percent", "read as percent"),
        ("cp1251", "cp1251"),
        ("cp1252", "Köln"),
        ("names in another case", '"LVIV" as "Lviv"'),
    ],
)
def test_what_was_decided_is_said(tmp_path, form, words):
    assert words in " ".join(load(tmp_path, FORMS[form]).graph["notices"])


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (CLEAN.replace("0.98", "99.9"), "row 2.*0.9995.*row 3 has 99.9"),
        (CLEAN.replace("availability", "Availability %"), "header says percent"),
        (CLEAN.replace("0.98", "0,98"), "row 3: it has 5 cells"),
        (CLEAN.replace("operator", "SLA").replace("availability", "uptime"), "both mean availability"),
        ("X,Y\nA,B\nB,C\n", "no header"),
        (CLEAN.replace("from,to", "left,right"), 'columns={"from": "HEADER", "to": "HEADER"}'),
        (CLEAN.replace(",Stryi", ","), 'row 4: this link has no "to"'),
        ("from;to;mtbf;mttr\na;b;1,000;4\n", "ambiguous"),
        ("from;to;mtbf;mttr\na;b;17.520;4,5\n", "ambiguous"),
        ("from,to,mtbf,MTTR (shifts)\na,b,10,4\n", "unit"),
    ],
)
def test_what_is_ambiguous_is_refused_with_its_cause(tmp_path, text, words):
    with pytest.raises(topo.InputError, match=words):
        load(tmp_path, text)


def test_a_column_and_an_encoding_can_be_named(tmp_path):
    data = CLEAN.replace("availability", "Our SLA").replace("Kyiv", "Киев").encode("koi8-r")
    assert '"Our SLA"' in " ".join(load(tmp_path, data).graph["notices"])
    graph = load(tmp_path, data, columns={"availability": "our sla"}, encoding="koi8-r")
    assert "Киев" in graph
    assert_clean(graph)


NODES = "Код;Назва;Рівень\n1;Kyiv;Центральний\n2;Lviv;обласний\n3;Stryi;РАЙОННИЙ\n"


def test_links_may_name_nodes_by_their_names(tmp_path):
    (tmp_path / "n.csv").write_text(NODES, encoding="utf-8")
    graph = load(tmp_path, CLEAN, nodes=tmp_path / "n.csv")
    assert dict(graph.nodes(data="tier")) == {"1": "central", "2": "regional", "3": "district"}
    assert_clean(graph)
    with pytest.raises(topo.InputError, match=r'links.csv, row 4: "Strji" is not a node. Did you mean "Stryi"'):
        load(tmp_path, CLEAN.replace("Stryi", "Strji"), nodes=tmp_path / "n.csv")


def test_a_folder_of_tables(tmp_path):
    for name, text in {
        "Nodes.csv": NODES,
        "links.tsv": CLEAN.replace(",", "\t"),
        "risks.csv": "risk,sla\nOWN,90%",
    }.items():
        (tmp_path / name).write_text(text, encoding="utf-8")
    found = topo.analyze(topo.load(tmp_path, node_availability=1))
    assert found.sites[0].availability == pytest.approx(0.9 * (1 - STRYI))


def workbook():
    book = openpyxl.Workbook()
    book.active.title = "Read me"
    book.active.append(["Our network"])
    links, nodes = book.create_sheet("Канали"), book.create_sheet("Sites")
    for row in (
        ["Channels"],
        [],
        ["From", "To", "SLA %", "MTBF", "MTTR"],
        [7, "Lviv", 0.9995],
        [None, "Lviv", None, 1470, datetime.timedelta(hours=30)],
        ["Lviv", "Stryi", None, "396 h", datetime.time(4)],
    ):
        links.append(row)
    links["C4"].number_format, links["E5"].number_format = "0.00%", "[h]:mm"
    links.merge_cells("A4:A5")
    for row in (["Site", "Site type"], [7.0, "central"], ["Lviv", "regional"], ["Stryi", "district"]):
        nodes.append(row)
    return book


def test_a_workbook_with_percentages_durations_and_merged_cells(tmp_path):
    workbook().save(tmp_path / "misnamed.csv")
    graph = topo.load(tmp_path / "misnamed.csv", node_availability=1)
    assert graph.nodes["7"]["tier"] == "central" and "Read me" in " ".join(graph.graph["notices"])
    assert_clean(graph)


def test_a_formula_with_no_stored_value_is_not_taken_for_an_empty_cell(tmp_path):
    book = workbook()
    book["Канали"]["C4"] = "=1-0.0005"
    book.save(tmp_path / "n.xlsx")
    with pytest.raises(topo.InputError, match="cell C4: the formula"):
        topo.load(tmp_path / "n.xlsx")


def write_ods(path):
    def text(*words):
        return "".join(f"<table:table-cell><text:p>{word}</text:p></table:table-cell>" for word in words)

    gap = '<table:table-cell table:number-columns-repeated="{}"/>'.format
    rows = [
        text("from", "to", "availability", "mtbf", "mttr") + gap(16000),
        text("Kyiv", "Lviv") + '<table:table-cell office:value-type="percentage" office:value="0.9995"/>',
        text("Kyiv", "Lviv") + gap(1) + '<table:table-cell office:value-type="float" office:value="1470"/>'
        '<table:table-cell office:value-type="time" office:time-value="PT30H00M00S"/>',
        text("Lviv", "<text:span>Str</text:span>yi", "99<text:s/>%"),
    ]
    spaces = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"' for name in ("office", "table", "text")
    )
    body = "".join(f"<table:table-row>{row}</table:table-row>" for row in rows)
    body += f'<table:table-row table:number-rows-repeated="1048000">{gap(16384)}</table:table-row>'
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr(
            "content.xml",
            f'<office:document-content {spaces}><table:table table:name="Sheet1">{body}</table:table>'
            "</office:document-content>",
        )


def test_an_opendocument_sheet(tmp_path):
    write_ods(tmp_path / "n.ods")
    assert_clean(topo.load(tmp_path / "n.ods", node_availability=1))
