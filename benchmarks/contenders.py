"""One measurement, in a process of its own, printed as JSON.

    python contenders.py CONTENDER CASE PAIRS SEED LIMIT

LIMIT is a peer's time limit in seconds, or the gap that fairmatch is asked for. Times run from arrays in
memory to the answer. `trace` holds the (seconds, weight) of each better matching that a peer found.
"""

import contextlib
import io
import json
import resource
import runpy
import sys
import time
from fractions import Fraction
from pathlib import Path

import cases
import families
import numpy as np


def problem_of(case):
    import fairmatch as fm

    rules = [
        fm.Rule(min_share=case.min_share, max_share=case.max_share, per="right" if case.per_right else None)
    ]
    if case.each_left_needs is not None:
        rules.append(fm.Rule(min_count={case.each_left_needs: 1}, per="left"))
    capacity = case.right_capacity
    return fm.Problem(
        {"left": case.left, "right": case.right, "weight": case.weight, "group": case.group},
        rules=rules,
        left_capacity=case.left_capacity,
        right_capacity=capacity if isinstance(capacity, int) else dict(enumerate(capacity.tolist())),
        left_minimum=case.left_minimum,
        size=case.size,
        one_sided=case.one_sided,
    )


def ours(case, **options):
    import fairmatch as fm

    # Load the kernels and libraries, which a process does once.
    fm.solve(problem_of(cases.load("market+size-max" if case.size else "market", 5000, 0)), gap=1e-3)
    fm.solve(problem_of(cases.load("market", 500, 0)), gap=0.1, method=options.get("method", "auto"))
    started = time.perf_counter()
    try:
        result = fm.solve(problem_of(case), **options)
    except fm.InputError as refusal:
        return {"refused": str(refusal)}
    seconds = time.perf_counter() - started
    return {"seconds": seconds, "rows": result.rows, "bound": result.bound, "gap": result.gap}


def integer_program(case):
    """Rows of the integer program. Each group's count, and each size, is an integer variable of its own."""
    from scipy import sparse

    pairs, groups = case.weight.size, case.group.max() + 1
    scope = case.right if case.per_right else np.zeros(pairs, int)
    scopes = scope.max() + 1

    def members(codes, count=None):
        shape = (count or codes.max() + 1, codes.size)
        return sparse.csr_array((np.ones(codes.size), (codes, np.arange(codes.size))), shape)

    counts = sparse.eye_array(scopes * groups)
    of_scope = members(np.repeat(np.arange(scopes), groups))
    low, high = Fraction(str(case.min_share)), Fraction(str(case.max_share))
    blocks = [
        ([members(case.left), None, None], case.left_minimum, case.left_capacity),
        ([members(case.right), None, None], 0, case.right_capacity),
        ([members(scope * groups + case.group, scopes * groups), -counts, None], 0, 0),
        ([None, of_scope, -sparse.eye_array(scopes)], 0, 0),
        ([None, low.denominator * counts, -low.numerator * of_scope.T], 0, 2**40),
        ([None, -high.denominator * counts, high.numerator * of_scope.T], 0, 2**40),
    ]
    heights = [next(part for part in parts if part is not None).shape[0] for parts, _, _ in blocks]
    lower, upper = (
        np.concatenate(
            [np.broadcast_to(block[end], height) for block, height in zip(blocks, heights, strict=True)]
        )
        for end in (1, 2)
    )
    matrix = sparse.block_array([parts for parts, _, _ in blocks], format="csr")
    places = np.broadcast_to(case.right_capacity, case.right.max() + 1)
    largest = places if case.per_right else [min(places.sum(), case.left_capacity * (case.left.max() + 1))]
    most = np.concatenate([np.ones(pairs, int), np.repeat(largest, groups), largest])
    return matrix, lower, upper, most


def highs(case, limit):
    import highspy

    started, trace = time.perf_counter(), []
    matrix, lower, upper, most = integer_program(case)
    solver = highspy.Highs()
    for option, value in {"output_flag": False, "threads": 2, "parallel": "on", "time_limit": limit}.items():
        assert solver.setOptionValue(option, value) == highspy.HighsStatus.kOk
    columns = np.arange(most.size)
    solver.addVars(most.size, np.zeros(most.size), most.astype(float))
    solver.changeColsCost(case.weight.size, columns[: case.weight.size], case.weight)
    solver.changeColsIntegrality(most.size, columns, np.ones(most.size, np.uint8))
    upper = np.where(upper == 2**40, np.inf, upper)
    solver.addRows(
        lower.size, lower.astype(float), upper, matrix.nnz, matrix.indptr, matrix.indices, matrix.data
    )
    solver.changeObjectiveSense(highspy.ObjSense.kMaximize)
    solver.cbMipImprovingSolution.subscribe(
        lambda event: trace.append((time.perf_counter() - started, event.data_out.objective_function_value))
    )
    solver.run()
    rows = np.flatnonzero(np.array(solver.getSolution().col_value[: case.weight.size]) > 0.5)
    proved = solver.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return {"seconds": time.perf_counter() - started, "rows": rows, "trace": trace, "proved": proved}


def cpsat(case, limit):
    from ortools.sat.python import cp_model

    started, trace = time.perf_counter(), []
    matrix, lower, upper, most = integer_program(case)
    model = cp_model.CpModel()
    variables = [model.new_int_var(0, top, "") for top in most.tolist()]
    for row in range(lower.size):
        span = slice(matrix.indptr[row], matrix.indptr[row + 1])
        terms = [variables[column] for column in matrix.indices[span].tolist()]
        total = cp_model.LinearExpr.weighted_sum(terms, matrix.data[span].astype(int).tolist())
        model.add_linear_constraint(total, int(lower[row]), int(upper[row]))
    cost = np.rint(case.weight * 1e6).astype(np.int64)
    grain = int(np.gcd.reduce(cost))
    model.maximize(cp_model.LinearExpr.weighted_sum(variables[: cost.size], (cost // grain).tolist()))

    class Recorder(cp_model.CpSolverSolutionCallback):
        def on_solution_callback(self):
            trace.append((time.perf_counter() - started, self.objective_value * grain / 1e6))

    solver = cp_model.CpSolver()
    solver.parameters.num_workers = 2
    solver.parameters.max_time_in_seconds = limit
    solver.parameters.relative_gap_limit = 1e-4
    status = solver.solve(model, Recorder())
    rows = np.flatnonzero(list(solver.response_proto.solution)[: cost.size])
    proved = status == cp_model.OPTIMAL
    return {"seconds": time.perf_counter() - started, "rows": rows, "trace": trace, "proved": proved}


def flow(case):
    """The yardstick script, unchanged, on this case."""
    families.FAMILIES["case"] = lambda rng, edges: case
    sys.argv[1:] = ["case", "0", "0"]
    with contextlib.redirect_stdout(io.StringIO()) as printed:
        runpy.run_path(str(Path(__file__).with_name("flow_baseline.py")))
    return {"seconds": float(printed.getvalue())}


def main(contender, name, pairs, seed, limit):
    case, limit = cases.load(name, int(pairs), int(seed)), float(limit)
    measured = {
        "fairmatch": lambda: ours(case, gap=limit),
        "ocrs": lambda: ours(case, method="ocrs"),
        "highs": lambda: highs(case, limit),
        "cpsat": lambda: cpsat(case, limit),
        "flow": lambda: flow(case),
    }[contender]()
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    measured["megabytes"] = peak * (1 if sys.platform == "darwin" else 1024) / 1e6
    if (rows := measured.pop("rows", None)) is not None:
        measured.update(weight=float(case.weight[rows].sum()), fair=cases.is_fair(case, rows))
    print(json.dumps(measured))


if __name__ == "__main__":
    main(*sys.argv[1:])
