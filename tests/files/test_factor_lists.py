"""Factor lists as other tools and people write them."""

import io
import math
import re
import warnings
import zipfile

import openpyxl
import pytest

from lhdcore import Choice, Integer, Log, Step, When, sample

AB = {"a": (0, 5), "b": (1, 2)}


@pytest.fixture
def read(tmp_path):
    def reader(text=None, name="factors.csv"):
        if text is not None:
            (tmp_path / name).write_text(text, "utf-8")
        with warnings.catch_warnings(record=True, action="always") as notes:
            factors = sample(tmp_path / name, 4, rng=0, effort=1e-6).factors
        said = " ".join(str(note.message) for note in notes)
        return factors, said

    return reader


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("Parameters,Min,Max\na,0,5\nb,1,2\n", ""),
        ("ID,Symbol,Min,Max\n1,a,0,5\n2,b,1,2\n", "'ID'"),
        ("No.,Quantity,Min,Max\n1,a,0,5\n2,b,1,2\n", "'No.'"),
        ('"","a","b"\n"lo.pars",0,1\n"hi.pars",5,2\n', ""),
        ("a b\nupper 5 2\nlower 0 1\n", ""),
        ("low level,0,1\nhigh level,5,2\nfactor name,a,b\n", ""),
        ("name,low,high\n,(m),(m)\na,0,5\nb,1,2\n", "units"),
        ("name,low,high\nunit,m,m\na,0,5\nb,1,2\n", "units"),
        ("name,low,high\na,0,5\nb,1,2\nTotal,1,7\n", "'Total'"),
        ("name,low,high\na,0,5\n% solids,5,20\nb,1,2\n", "line 3 ('% solids,5,20')"),
        ("name,low,high,values\na,0,5\nb,1,2\n# of,,,x|y\n", "double quotes"),
        ("a 0 5 1\nb 1 2 2\n", "groups"),
        ("name,0,1\na,0,5\nb,1,2\n", "header"),
        ("von,bis,was\n0,5,a\n1,2,b\n", "header"),
        (",0,1\na,0,5\nb,1,2\n", "header"),
        ("Design variables,Lowest value,Highest value\na,0,5\nb,1,2\n", "'Lowest value'"),
        ("Nr;Größe;Einheit;von;bis\n1;a;m;0;5,0\n2;b;s;1;2\n", "'von', 'bis'"),
        ("因子,下限,上限\na,0,5\nb,1,2\n", "'下限'"),
        ('"","V1","V2"\n"a",0,5\n"b",1,2\n', "'V1'"),
        ('name,low,high,description\na,0,5,"one\ntwo"\nb,1,2,"three\nfour"\n', ""),
        ('[{"name": "a", "from": 0, "to": 5}, {"name": "b", "from": 1, "to": 2}]', ""),
        ('{"a": [0, 5], "b": [1, 2]}', ""),
        ('{"num_vars": 2, "names": ["a", "b"], "bounds": [[0, 5], [1, 2]]}', ""),
        ("```csv\nname,low,high\na,0,5\nb,1,2\n```\n", ""),
        ("| name | low | high |\n| --- | ---: | --- |\n| a | 0 | 5 |\n| b | 1 | 2 |\n", ""),
        ("a 0 5 normal\nb 1 2 log10\n", "'normal', 'log10'"),
    ],
)
def test_forms_of_two_ranges(text, words, read):
    factors, said = read(text)
    assert factors == AB
    assert words in said


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ('name,low,high\n"% solids",5,20\ntotal,0,9\n', {"% solids": (5, 20), "total": (0, 9)}),
        (
            "parameterId\tparameterName\tparameterScale\tlowerBound\tupperBound\n"
            "k_on\tk_{on}\tlog10\t1e-5\t1e5\nshare\tshare\tlin\t0\t1\n",
            {"k_on": Log(1e-5, 1e5), "share": (0, 1)},
        ),
        (
            "name;type;low;high;log;choices\nh;float;1e-4;1e-1;True;\nn;int;1;64;yes;\n"
            "s;categorical;;;;cg,gmres\nt;;;;;['x', 'y']\n",
            {
                "h": Log(1e-4, 0.1),
                "n": Integer(1, 64, log=True),
                "s": Choice(["cg", "gmres"]),
                "t": Choice(["x", "y"]),
            },
        ),
        ("name,scale,low,high\nn,log integer,1,9\n", {"n": Integer(1, 9, log=True)}),
        ("name,low,high,step\na,-10,10,0.5\nb,0,1,\n", {"a": Step(-10, 10, 0.5), "b": (0, 1)}),
        ("a,b\n1,0.5\n9,2.5\n0,2\n", {"a": Step(1, 9, 1), "b": Step(0.5, 2.5, 0.01)}),
        ("a,b\n0,0.1\n1,0.4\n3,3\n", {"a": Step(0, 1, 0.001), "b": Step(0.1, 0.4, 0.001)}),
        ("x,a,b,c,d\nvon,0,0,0,1\nbis,1,1,1,2\n", dict.fromkeys("abc", (0, 1)) | {"d": (1, 2)}),
        (
            "name,low,high,values,when,otherwise\ns,,,x|y\na,1,2,,s == 'x',0\nb,1,2,,a > 1\n",
            {"s": Choice(["x", "y"]), "a": When("s == 'x'", (1, 2), 0), "b": When("a > 1", (1, 2))},
        ),
        ("name,values,weights\na,x|y,1|9\n", {"a": Choice({"x": 1, "y": 9})}),
        ("name,type,values\na,ordinal,lo|hi\n", {"a": Choice(["lo", "hi"], ordered=True)}),
    ],
)
def test_kinds(text, expected, read):
    assert read(text)[0] == expected


@pytest.mark.parametrize(
    ("row", "support", "mean"),
    [
        ("triangular,min=1|mode=2|max=6", (1, 6), 3),
        ("truncnorm,min=0|max=10|mean=5|sd=2", (0, 10), 5),
        ("truncnorm,0|inf|1|2", (1, math.inf), 1 + 2 * math.sqrt(2 / math.pi)),
        ("normal,mean=4|sd=2", (-math.inf, math.inf), 4),
        ("lognormal,mean=4|sd=2", (0, math.inf), 4),
        ("pert,min=1|mode=2|max=9", (1, 9), 3),
        ("norm,p10=2|p90=6", (-math.inf, math.inf), 4),
        (
            "lognorm,p10=1|p90=100",
            (0, math.inf),
            10 * math.exp((math.log(10) / 1.2815516) ** 2 / 2),
        ),
        ("uniform,min=2|max=4", (2, 4), 3),
    ],
)
def test_distributions(row, support, mean, read):
    frozen = read(f"name,type,values\na,{row}\n")[0]["a"]
    assert (frozen.support(), frozen.mean()) == (support, pytest.approx(mean))


def test_unnamed_parameters_get_a_note_of_their_range(read):
    assert "from 2 to 7" in read("name,type,values\ncost,triangular,1|2|5\n")[1]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("a,b\n1,10\n2,20\n3,30\n", "3 rows of numbers"),
        ("a,b\n1,1\n2,2\n3,3\n", "3 rows of numbers"),
        ("name,type,values\na,triang,min=1|max=2\n", "min=.mode=.max="),
        ("name,values,weights\na,x|y,1\n", "one weight"),
        ("input 0 1\nlb 2 8\nub 150 400\n", "a factor or a header"),
        ("what,x,y\na,about 0,1\nb,1,2\n", "line 2.*'about 0'"),
        ("name,mean,sd\na,0,1\nb,1,2\n", "mean=5"),
        ("name,best,worst\na,0,1\nb,3,2\n", "line 3.*no bounds"),
        ("name,x,y,z\na,0,1,2\nb,1,2,3\n", "'x', 'y', 'z'"),
        ("a,b\n0,0\n0.5,0.5\n1,1\n", "label the rows"),
        ("name,type,low,high,values\na,,0,1\n,where,,,a + c < 1\n", "line 3.*'c' is not a factor"),
        ("name,low,high,when\na,0,1,b > 0\nb,0,1,a > 0\n", "circle"),
        ("name;values\na;0,5\n", "one number or several"),
    ],
)
def test_a_refusal_names_the_cause(text, words, read):
    with pytest.raises(ValueError, match=words):
        read(text)


def test_the_sheet_that_has_the_factors_is_found_and_named(read, tmp_path):
    book = openpyxl.Workbook()
    for row in (["About this study"], ["Version", 2]):
        book.active.append(row)
    sheet = book.create_sheet("Inputs")
    for row in (["name", "low", "high"], ["a", 0, 5], ["b", 1, 2]):
        sheet.append(row)
    book.save(tmp_path / "f.xlsx")
    factors, said = read(name="f.xlsx")
    assert (factors, "'Inputs'" in said) == (AB, True)


@pytest.mark.parametrize("stored", ["<v></v>", "<v>0</v>"])
def test_a_formula_that_was_never_calculated_is_refused_by_its_cell(stored, read, tmp_path):
    book = openpyxl.Workbook()
    for row in (["name", "low", "high", "value"], ["a", "=D2*0.5", "=D2*1.5", 10], ["b", 1, 2]):
        book.active.append(row)
    book.save(stream := io.BytesIO())
    with zipfile.ZipFile(stream) as old, zipfile.ZipFile(tmp_path / "f.xlsx", "w") as new:
        for name in old.namelist():
            new.writestr(name, re.sub("<v ?/>|<v></v>", stored, old.read(name).decode()))
    with pytest.raises(ValueError, match="cell B2 is a formula with no value"):
        read(name="f.xlsx")


@pytest.mark.filterwarnings("error::UserWarning")
def test_constraints_and_correlations_in_a_file_hold_besides_those_given(tmp_path):
    rows = "name,type,low,high,values,with", *(f"{name},,0,1" for name in "abcd")
    (tmp_path / "f.csv").write_text(
        "\n".join([*rows, "c,correlation,,,0.5,d", "total,where,,,a < b"])
    )
    runs = sample(tmp_path / "f.csv", 20, where="b < 0.8", rng=0, effort=0.02)
    assert (runs.where, runs.correlation) == (["b < 0.8", "a < b"], {("c", "d"): 0.5})
    assert (runs["a"] < runs["b"]).all()


def test_a_batch_file_may_have_units(command, tmp_path):
    (tmp_path / "r.csv").write_text("n,k,time_limit\n,,(s)\n5,2,1\n")
    (tmp_path / "plain.csv").write_text("n,k,time_limit\n5,2,1\n")
    status, _, err = command("batch", "r.csv", "-o", "r", "--seed", 1)
    assert (status, "units" in err) == (0, True)
    command("batch", "plain.csv", "-o", "plain", "--seed", 1)
    ledgers = [(tmp_path / folder / ".lhdcore-batch").read_text() for folder in ("r", "plain")]
    assert ledgers[0] == ledgers[1]


def test_signed_choices_are_written_as_numbers(command, tmp_path):
    (tmp_path / "f.csv").write_text("name,values\na,-1|+1|-0.50|-1e-3\n")
    assert set(command("design", 4, "--factors", "f.csv")[1].split()) == {
        "a",
        "-1",
        "+1",
        "-0.50",
        "-1e-3",
    }
