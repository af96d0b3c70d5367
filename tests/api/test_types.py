"""What a Python caller sees: exported classes, a type checker's view, and keywords in errors."""

import ast
import pickle
import re
from dataclasses import replace
from pathlib import Path

import pytest

import fairmatch as fm

SOURCE = Path(fm.__file__).parent
FLAG = re.compile(r"--[a-z]|(^| )--$")
PAIRS = {"left": list("aabb"), "right": list("xyxy"), "weight": [5, 4, 1, 5], "group": list("gghg")}
CSV = {"p.csv": "left,right,weight,group\na,x,1,g\nb,y,2,h\n"}


def test_what_is_returned_has_an_exported_class_and_can_be_pickled():
    problem = fm.Problem(PAIRS, rules=[fm.Rule(min_share=0.5)])
    result, curve = fm.solve(problem), fm.tradeoff(problem, steps=3)
    fractional, simulation = fm.lp_fair(problem), fm.simulate(problem, draws=2)
    returned = [
        (result, fm.Result),
        (result.groups[0], fm.GroupSummary),
        (fm.solve(fm.Problem(PAIRS, rules=[fm.Rule(min_count=2)])).suggestions[0], fm.Suggestion),
        (curve, fm.Tradeoff),
        (curve.steps[0], fm.Step),
        (curve.steps[0].result, fm.Result),
        (fractional, fm.FractionalMatching),
        (fractional.groups[0], fm.GroupMass),
        (simulation, fm.Simulation),
        (simulation.methods[0], fm.MethodSummary),
    ]
    for thing, kind in returned:
        copy = pickle.loads(pickle.dumps(thing))
        assert type(thing) is type(copy) is kind
        assert repr(copy) == repr(thing)
    assert "No answer was found" in replace(result, status=fm.Status.UNKNOWN)._repr_html_()


def test_a_type_checker_knows_every_public_name_and_no_other(tmp_path, monkeypatch):
    mypy = pytest.importorskip("mypy.api")
    good = ["import fairmatch as fm", *(f"fm.{name}" for name in fm.__all__)]
    good += ["size: int = fm.solve(fm.Problem({}), method='exact').size"]
    bad = [
        "fm.slove",
        "fm.solve(fm.Problem({}), method='exakt')",
        "fm.tradeoff(fm.Problem({})).steps[0].cots",
    ]
    (tmp_path / "use.py").write_text("\n".join(good + bad))
    # Following the large libraries, or the bodies behind the public names, would only take time.
    (tmp_path / "mypy.ini").write_text(
        f"[mypy]\nmypy_path = {SOURCE.parent}\nfollow_imports = skip\nno_site_packages = true\n"
        "ignore_missing_imports = true\nimplicit_reexport = false\n"
        "[mypy-fairmatch,fairmatch._api.*,fairmatch._solve.*]\nfollow_imports = silent\n"
    )
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("PYTHONPATH", raising=False)
    report = mypy.run(["use.py", "--no-incremental"])[0]
    assert [(good + bad)[int(line) - 1] for line in re.findall(r"use.py:(\d+): error", report)] == bad, report


@pytest.mark.parametrize(
    ("call", "keyword", "options", "flag"),
    [
        (lambda: fm.Rule(min_share="x"), "`min_share`", "--min-share x", "--min-share"),
        (
            lambda: fm.Problem(PAIRS, left_capacity=-1),
            "`left_capacity`",
            "--left-capacity=-1",
            "--left-capacity",
        ),
        (lambda: fm.solve(fm.Problem(PAIRS), time_limit=0), "`time_limit`", "--time-limit 0", "--time-limit"),
        (lambda: fm.read("p.csv", absent=0), "`matrix=True`", "--absent 0", "Add --matrix "),
        (
            lambda: fm.solve(fm.Problem(PAIRS, minimize=True), method="ocrs"),
            '`method="auto"`',
            "--minimize --method ocrs",
            "--method auto",
        ),
    ],
)
def test_an_error_names_the_option_as_its_reader_would_type_it(cli, call, keyword, options, flag):
    assert flag in cli(f"solve p.csv {options}", CSV).err
    with pytest.raises(fm.InputError) as caught:
        call()
    assert keyword in str(caught.value) and "--" not in str(caught.value)


def test_a_notice_from_the_solvers_thread_does_too(cli):
    said = cli("solve p.csv --max-share 50% --method ocrs", CSV).err
    result = fm.solve(fm.Problem(fm.read("p.csv"), rules=[fm.Rule(max_share=0.5)]), method="ocrs")
    assert "(--epsilon)" in said and "--exact-below 0" in said
    assert "(`epsilon`)" in result.notices[0] and "`exact_below=0`" in result.notices[1]


def test_data_that_looks_like_an_option_is_left_alone(cli):
    run = cli(
        ["solve", "./--min-share.csv", "--weight", "`size`"], {"--min-share.csv": "left,right,--gap\na,x,1\n"}
    )
    with pytest.raises(fm.InputError) as caught:
        fm.Problem(fm.read("./--min-share.csv"), weight="`size`")
    for message in (run.err, str(caught.value)):
        assert "--min-share.csv" in message and '"--gap"' in message and '"`size`"' in message


def test_no_error_outside_the_command_spells_a_flag():
    """They use `option`. So does every sentence about the input, since it may be a notice."""
    spelled = []
    for path in SOURCE.rglob("*.py"):
        if b"--" not in (source := path.read_bytes()):
            continue
        room, nodes = path.relative_to(SOURCE).parts[0], list(ast.walk(ast.parse(source)))
        if room not in ("_data", "_io"):
            nodes = [inner for node in nodes if isinstance(node, ast.Raise) for inner in ast.walk(node)]
        exempt = {node.value for node in nodes if isinstance(node, ast.Expr)}  # docstrings
        choices = (node for node in nodes if isinstance(node, ast.IfExp))
        exempt |= {node.body for node in choices if ast.unparse(node.test) == "as_flags.get()"}
        texts = [node for node in nodes if isinstance(node, ast.Constant) and node not in exempt]
        if room != "_cli":
            spelled += [(path.name, one.lineno) for one in texts if FLAG.search(str(one.value))]
    assert spelled == []
