import contextlib
import csv
import re
import warnings

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from support import write
from workbench import InputError, load_problem
from workbench_plugins.formats.tables.reading import read_table

pytestmark = pytest.mark.filterwarnings("error")


def table(text, name="t.csv"):
    return read_table(write(name, text), must_be_sure=True)


def problem(text, formula, **keys):
    write("t.csv", text)
    variables = {"a": [0, 9], "b": [0, 9]}
    return load_problem({"variables": variables, "parameters": {"data": "t.csv"}, "minimize": formula, **keys})


@pytest.mark.parametrize(
    "text",
    [
        "site,2023,2024\nnorth,1,2\nsouth,3,4",
        "shop,2025,2020\nnorth,1,2\nsouth,3,4",
        ",2023,2024\nnorth,1,2\nsouth,3,4",
        "shop,2024-01,2024-02\nnorth,1,2\nsouth,3,4",
        "0,1,2\nnorth,1,2\nsouth,3,4",
        "shop,p,q\nnorth,1,2\nsouth,3,4\nTotal,4,6\nMean,2,3",
        "shop;p;q\nnorth;1;2\nsouth;3;4\n;;\nGrand total:;4,0;6,0\n\nSource: the census, 2024 edition",
        "day,p,q\n2024-01-31,1,2\n2024-02-01T10:00:00Z,3,4",
        "31.01.2024;1;2\n1.2.2024;3;4",
        "304L,1,2\n316L,3,4",
        "grade,p,q\n304,1,2\n316L,3,4",
        "p,what,q,when\n1,x y,2,12:30\n3,z;w,4,13:00",
        'p,"two\nlines",q\n1,"x\ny, z",2\n3,,4',
        "p,q,notes\n1,2,\n3,4,",
        "p,q,why\n1,2,late\n3,4",
        "Rate,100\nBy,Bob\n\nday,p,q\nMon,1,2\nTue,3,4",
        "shop,p,q\n-,kg,-\nnorth,1,2\nsouth,3,4",
        "p q\nnorth 1 2\nsouth 3 4",
    ],
)
def test_only_the_numbers_of_a_table_are_its_matrix(text):
    assert table(text).matrix().tolist() == [[1, 2], [3, 4]]


@pytest.mark.parametrize(
    ("text", "numbers"),
    [
        ("0,1,2\n1.0,2.5,3.0\n4.0,5.0,6.0", [[1, 2.5, 3], [4, 5, 6]]),
        ("0,1,2\n1,0,5\n2,5,0", [[0, 1, 2], [1, 0, 5], [2, 5, 0]]),
        ("rent,2000,1200\nfood,500,450", [[2000, 1200], [500, 450]]),
        ("Na,K,Cl\n1,2,3", [1, 2, 3]),
        ("cost\n1 250\n2 500", [1250, 2500]),
        ("950\n1 250", [950, 1250]),
        ("1\u00a0250\n2\u202f500", [1250, 2500]),
        ("sep=;\n1 250,5\n2 500", [1250.5, 2500]),
        ('"sep= "\n1 250\n2 500', [[1, 250], [2, 500]]),
        ("1 25\n2 500", [[1, 25], [2, 500]]),
        ("cost\nkg\n1\n2", [1, 2]),
    ],
)
def test_what_the_file_settles_is_read_without_a_word(text, numbers):
    assert table(text).matrix().tolist() == numbers


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("0,1,2\n5,6,7\n8,9,1", "row 1 is ambiguous, as it may be the header that pandas writes"),
        ('cost\n1\n""\n3', "row 3, column 1: the cell is empty, under 'cost'"),
        ('cost\n""\n1\n3', "row 2, column 1: the cell is empty"),
        ('1\n3\n""', "row 3, column 1: the cell is empty"),
        ("cost\nabc\n2\n3", "row 2, column 1: 'abc' is not a number"),
        ("Unit cost\ntbd\n2\n3", "'tbd' is not a number"),
        ("p,q,r\n1,2,\n3,4,", "row 2, column 3: the cell is empty, under 'r'"),
        ("p,q,r\n,1,2\n,3,4", "row 2, column 1: the cell is empty, under 'p'"),
        ("shop,p,q\nnorth,,\nsouth,3,4", "row 2, column 2: the cell is empty"),
        ("p,shop,q\ntbd,north,\n3,south,4", "row 2, column 1: 'tbd' is not a number"),
        ("shop,p,q\nnorth,1,2\nEND", "row 3 has 1 entries"),
        ("1 250\n2 500", "'1 250' may be the number 1250"),
        ("1,abc,3", "'abc' is not a number"),
        ("p,q\n5kg,1\n6kg,2", "'5kg' is not a number"),
        ("p,q\n1,$5\n2,$6", "'$5' is not a number"),
        ("p,q\n1,1_000\n2,3", "'1_000' is not a number"),
        ("p,q,r\n1,2,3\n4,6", "row 3 has 2 entries, but row 2 has 3"),
        ("p,q\n" + "1,x\n" * 300 + "1,2", "row 2, column 2: 'x' is not a number"),
        ("p,q\n" + "1,2\n" * 5000 + "1,", "row 5002, column 2: the cell is empty"),
    ],
    ids=lambda text: text[:30],
)
def test_no_cell_is_dropped_or_shifted(text, cause):
    with pytest.raises(InputError, match=re.escape(cause)):
        table(text).matrix()


@pytest.mark.parametrize(
    ("text", "doubt"),
    [
        ("shop,2023\nnorth,1\nsouth,3", "Row 1 may be a header"),
        ("0,1\n5,6\n7,8", "may be pandas' header"),
        ("0,1\n0.5,6.0\n7.0,8.0", "is read as pandas' header"),
        ("shop,p\nnorth,1\nsouth,3\nTotal,9", "does not sum up"),
        ("shop,p\nnorth,1\nSubtotal,1\nsouth,3", "Row 3, 'Subtotal', is read as data"),
        ("plant,1200,300\nlabour,5,6", "Row 1 may be a header"),
        ("abc,2,5\n4,5,6", "Row 1 is read as a header"),
        ("shop,p,q\nnorth,x,y\nsouth,3,4", "Row 2 holds no number"),
        ("low,1,2\nhigh,3,4\nmean,2,3", "Row 3, 'mean', is passed over"),
        ("cost\n1\n\n3\n4", "Row 3 is empty"),
        ("Cost\nabc\n2\n3", "Row 2, 'abc', is not a number"),
        ("p,q,r\n1,2\n3,4", "3 name(s) over 2 columns"),
        ("cost\n1,5\n2,5", "decimal marks"),
        ("item,p\npen,1\n#2 pencil,3", "Row 3 is read as a comment"),
    ],
)
def test_a_reading_that_may_be_wrong_comes_with_a_warning(text, doubt):
    with pytest.warns(UserWarning, match=re.escape(doubt)):
        assert doubt in " ".join(table(text).description())


@pytest.mark.parametrize(
    "text",
    [
        "day,time (s),y,gaps\n2024-01-01,1,10,\n2024-01-02,2,30,5",
        "Run 7, repeated\ntime (s),y\ns,V\n1,10\n2,30",
        "# time (s),y\n1,10\n2,30",
        "y;time\u00a0 (s)\n10,0;1\n30;2\nTotal;3",
    ],
)
def test_columns_have_the_names_of_the_header(text):
    formula = """a * sum(data["time (s)"] * data.y) + b * data['y'][1] + len(data)"""
    assert problem(text, formula)([1, 2]) == 70 + 60 + 2


@pytest.mark.parametrize(
    ("text", "formula", "cause"),
    [
        ("time,y\n1,2\n3,4", "data.tim", "data: unknown column 'tim'. Did you mean 'time'?"),
        ("1,2\n3,4", "data.time", "no row of the table names all its columns"),
        ("y,y\n1,2\n3,4", "data.y", "columns 1 and 2 are both named 'y'"),
        ("day,y\n2024-01-01,2\n2024-01-02,4", "data.day", "the column 'day' holds dates"),
        ("t,y\n1,2\n3,", "data.y", "row 3, column 2: the cell is empty"),
        ("b,c\n1,2\n3,4", "data @ x", "'c' is no variable, 'a' is missing"),
    ],
)
def test_a_column_that_cannot_be_used_is_refused_with_the_cause(text, formula, cause):
    with pytest.raises(InputError, match=re.escape(cause)):
        problem(text, f"a * sum({formula})")


def test_a_column_named_t_is_told_from_the_transpose():
    text = "T,k\n1,2\n3,4"
    assert problem(text, "a * data.T @ data.k")([1, 0]) == 14
    assert problem(text, "(data[:].T @ x)[1]")([1, 0]) == 2
    with pytest.warns(UserWarning, match="transpose"):
        assert problem(text, "(data.T @ x)[1]")([1, 0]) == 2


def test_rows_follow_the_variables_whichever_column_names_them():
    assert problem("kind,cost,name\nu,1,b\nu,5,a", "data.cost @ x")([1, 0]) == 5


def test_the_sides_follow_the_rows_of_their_matrix_of_which_one_may_be_a_total():
    write("A.csv", "use,b,a\nland,1,2\nwork,3,4\ntotal,4,6")
    write("b.csv", "total,30\nwork,20\nland,10")
    polytope = problem("1", "a", A_ub="A.csv", b_ub="b.csv").polytope
    assert (polytope.A_ub.tolist(), polytope.b_ub.tolist()) == ([[2, 1], [4, 3], [6, 4]], [10, 20, 30])


def test_show_tells_how_a_table_was_read(cli):
    write("t.csv", "Sales\n\nshop;b;a\nnorth;1,5;2\nsouth;3;4\nTotal;4,5;6")
    write("p.yaml", "variables: {a: [0, 1], b: [0, 1]}\nparameters: {data: t.csv}\nminimize: sum(data @ x)")
    shown = " ".join(cli("show", "p.yaml").out.split())
    for fact in ("2 rows by 2", "rows 4 to 5", "decimal commas", "'Total', is passed", "to the variables", "'shop'"):
        assert fact in shown
    assert "header in row 3" in cli("show", "t.csv").out


def test_a_tab_in_yaml_is_named():
    with pytest.raises(InputError, match=r"line 2.*indented with a tab"):
        load_problem(write("p.yaml", "variables:\n\ta: [0, 1]\nminimize: a"))


@settings(max_examples=200)
@given(
    st.lists(st.tuples(st.floats(allow_nan=False), st.text('ab ,;|"\n', max_size=5), st.integers()), min_size=2),
    st.sampled_from(",;\t"),
    st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
)
def test_what_python_writes_is_read_back(rows, delimiter, quoting):
    path = write("t.csv", "")
    with path.open("w", newline="") as file:
        writer = csv.writer(file, delimiter=delimiter, quoting=quoting)
        writer.writerows([("u", "remark", "v"), *((u, f"w{text}", v) for u, text, v in rows)])
    assert np.array_equal(read_table(path).matrix(), [[u, float(v)] for u, _, v in rows])


@pytest.mark.slow
@settings(max_examples=500)
@given(st.lists(st.sampled_from([*',,;\t \n\n\n"#012.', "a", "Total", "2024", "-01", "sep=;"]), max_size=16))
def test_any_text_is_refused_or_is_a_table(pieces):
    with contextlib.suppress(InputError), warnings.catch_warnings(action="ignore"):
        found = table("".join(pieces))
        assert found.description()
        assert not np.isnan(found.matrix()).any()


READINGS = "id,t,y\na,1,12\nb,2,19\nc,3,33\nd,4,40\n"
BARE = "t,y\n1,12\n2,19\n3,33\n4,40\n"


@pytest.mark.parametrize(
    "text",
    [
        READINGS + "Mean,2.5,26\nSD,1.29,12.78",
        READINGS + "\nAverage:,2.5,26\nStd. Dev.,1.3,12.8\nSEM,0.65,6.39\nn,4,4",
        READINGS + "Min,1,12\nMax,4,40\nMedian,2.5,26",
        READINGS + "STDEV.P,1.118,11.068",
        READINGS + ",10,104",
        READINGS + "\nAll,10,104",
        BARE + "\n10,104",
        BARE + ",\n2.5,26\n1.29,12.78",
        BARE + ",104",
        BARE + "SD,12.8",
        "t;y\n1;12\n2;19\n3;33\n4;40\nMittelwert;26,0\nStandardabweichung;12,8",
    ],
)
def test_summaries_under_a_table_are_left_out_with_a_warning(text):
    with pytest.warns(UserWarning, match="passed over"):
        assert table(text).matrix().tolist() == [[1, 12], [2, 19], [3, 33], [4, 40]]


@pytest.mark.parametrize(
    "text", [BARE + "10,104", BARE + "\n5,104", READINGS + "All,10,104", READINGS + "Mean,2.5,26\nIQR,1.5,17.5"]
)
def test_a_row_that_may_be_a_summary_is_named(text):
    with pytest.warns(UserWarning, match=r"Row [67], .* is read as data"):
        assert len(table(text).matrix()) > 4


@pytest.mark.parametrize("text", [READINGS + "SD,5,51", READINGS + "Max,4,51", BARE + "\n5,51"])
def test_a_row_that_sums_up_nothing_is_data(text):
    assert table(text).column("y").tolist() == [12, 19, 33, 40, 51]


@pytest.mark.parametrize(
    ("text", "numbers"),
    [
        ('t,y\n1,"1,003.00"\n2,980.50', [1003, 980.5]),
        ('t,y\n1,"1,250"\n2,"-1,234,567"', [1250, -1234567]),
        ('id,y\na,"600,000"\nb,"700,000"\nTotal,"1,300,000"', [6e5, 7e5]),
        ('t,y\n1,"12,34,567.5"\n2,3', [1234567.5, 3]),
        ("t;y\n1;1'003\n2;2’500.25", [1003, 2500.25]),
        ("t;y\n1.000,5;1.250\n2;980", [1250, 980]),
        ("t\ty\n1\t1.003,25\n2\t1,250", [1003.25, 1.25]),
        ("t;y\n0.5;1.250\n2;980", [1.25, 980]),
        ("host,y\n10.100.100.100,1.250\n10.100.100.101,2", [1.25, 2]),
        ('"t","y"\n"1",1,5\n"4",2,6', [5, 6]),
        ('"y"\n"1" 5.5\n"2" 6', [5.5, 6]),
        ('"t";"y"\n"1";1;5,5\n"2";2;6', [5.5, 6]),
    ],
)
def test_grouped_thousands_and_row_numbers_are_read(text, numbers):
    assert table(text).column("y").tolist() == numbers


def test_what_the_marks_leave_open_is_told():
    with pytest.warns(UserWarning, match=r"'1.250' is read as 1.25, but may mean 1250"):
        table("t;y\n1;1.250\n2;980")
    with pytest.raises(InputError, match="ambiguous"):
        table("y;t\n1.234.567;1\n1.5;2\n1.250;3").column("y")
    with pytest.warns(UserWarning, match="read as row numbers"):
        assert table("t,y\n1,7,5\n2,8,6").matrix().tolist() == [[7, 5], [8, 6]]
