"""The one mixed-integer program, for a period and for a day. It is written in PuLP and solved by HiGHS."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from itertools import count, pairwise
from typing import Any

import highspy
import numpy as np
import pulp

from railbalance.arrays import Floats, Ints
from railbalance.plan.limits import NEGLIGIBLE
from railbalance.plan.objective import Choice, PeriodCosts, Term
from railbalance.plan.problem import PlanningProblem, Rows

TYPICAL_COST = 1e6  # The solver's tolerances are absolute, so a period's cost is scaled to about this.
TIE_COST = 1e-3  # Of one train of the longest pattern, on that scale.
ROUNDING = 1e-9
MAX_TABLE_ROWS = 100_000
OPTIONS = {
    "mip_abs_gap": 1e-6,
    "mip_feasibility_tolerance": 1e-7,
    "mip_pscost_minreliable": 0,  # No strong branching, which costs more here than it saves.
    # Branching finds good plans at once here, so the heuristics only take time.
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_root_reduced_cost": False,
}
# One hour's relaxation is tight and quick to solve, so presolve, restarts and a pool of cuts cost more than
# they save. A program of many hours needs them.
ONE_HOUR_OPTIONS = OPTIONS | {
    "presolve": "off",
    "mip_allow_restart": False,
    "mip_detect_symmetry": False,
    "mip_allow_cut_separation_at_nodes": False,
    "mip_pool_soft_limit": 1,
    "mip_heuristic_effort": 0.0,
}


class SolverError(RuntimeError):
    """The solver gave an answer that does not stand up, or none."""


class TooLargeError(SolverError):
    """A cost depends on so many kinds of train that its table cannot be written out."""


@dataclass(frozen=True, eq=False)
class Answer:
    point: Floats | None
    """None if there is no solution, or none was found in time."""
    bound: float
    timed_out: bool = False


@dataclass(eq=False)
class _Table:
    """The costs that depend on the same sums of variables, for each value of those sums."""

    weights: Floats
    """By sum and variable."""
    values: Ints
    """By row and sum."""
    cost: Floats
    shares: list[dict[pulp.LpVariable | None, float]] = field(default_factory=list)
    """For each row, the expression that is 1 if it is chosen. None stands for the constant."""


class Program:
    """Each summed frequency picks one row of a table of costs, and each choice of ride picks one option."""

    def __init__(self, problem: PlanningProblem) -> None:
        self._problem, self._numbers = problem, count()
        self.lp = pulp.LpProblem("plan")
        self.trains = [self.variable(most, whole=True) for most in problem.most.tolist()]
        self._tables: dict[bytes, _Table] = {}
        self._cost: dict[pulp.LpVariable | None, float] = {None: 0.0}
        self.require(problem.rows)
        choices = []
        for costs, part in zip(problem.costs, problem.slices, strict=True):
            constant, rides, of_period = costs.journey_terms()
            self._cost[None] += constant
            for term in (*costs.section_terms, *rides):
                table = self._table_of(term, part)
                table.cost += self._priced(term, table)
            choices += [(costs, part, choice) for choice in of_period]
        for costs, part, choice in choices:
            for ride in {ride for _, rides in choice.options for ride in rides}:
                self._table_of(costs.ride_term(ride), part)
        self.is_impossible = not all(np.isfinite(table.cost).any() for table in self._tables.values())
        if self.is_impossible:
            return
        for table in self._tables.values():
            self._pick_one_row(table)
        self._ride_tables: dict[tuple[int, int], tuple[_Table, Floats]] = {}
        for costs, part, choice in choices:
            (self._take_cheapest if choice.takes_cheapest else self._wait_for_dearest)(costs, part, choice)

    def variable(self, most: float | None, whole: bool = False, least: float | None = 0) -> pulp.LpVariable:
        kind = pulp.LpInteger if whole else pulp.LpContinuous
        return self.lp.add_variable(f"x{next(self._numbers):07d}", least, most, kind)

    def require(self, rows: Rows, slack: pulp.LpVariable | None = None) -> None:
        """least − slack ≤ Σ weight × f ≤ most + slack, for each row."""
        for weights, least, most in zip(rows.weights, rows.least.tolist(), rows.most.tolist(), strict=True):
            terms = self._weighted(weights)
            if least == most and slack is None:
                self._add(terms, pulp.LpConstraintEQ, most)
                continue
            margin = 0 if (weights == np.round(weights)).all() else NEGLIGIBLE / 2
            for limit, sense in ((least - margin, pulp.LpConstraintGE), (most + margin, pulp.LpConstraintLE)):
                if np.isfinite(limit):
                    self._add([*terms, *([] if slack is None else [(slack, sense)])], sense, limit)

    def limit_total(self, weights: Floats, most: float) -> None:
        """Σ weight × f ≤ most, by way of a whole total for the variables of each weight.

        Branching on those few totals closes the gap far sooner than branching on each hour.
        """
        totals = []
        for weight in np.unique(np.round(weights, 9)).tolist():
            totals.append((self.variable(None, whole=True), weight))
            alike = self._weighted(1.0 * (np.round(weights, 9) == weight))
            self._add([*alike, (totals[-1][0], -1)], pulp.LpConstraintEQ, 0)
        self._add(totals, pulp.LpConstraintLE, most + NEGLIGIBLE / 2)

    def solve(
        self,
        per_variable: Floats | None,
        time_limit_s: float,
        start: Floats | None = None,
        extra_cost: Sequence[tuple[pulp.LpVariable, float]] = (),
        **options: Any,
    ) -> Answer:
        """Minimise the tables' costs plus `per_variable` × f. `options` are HiGHS's own.

        With no `per_variable` the trains are free, and a tie between plans is left open.
        """
        if self.is_impossible:
            return Answer(None, np.inf)
        problem = self._problem
        ties = TIE_COST * problem.tie_weights * (per_variable is not None)
        per_variable = np.zeros_like(ties) if per_variable is None else per_variable
        typical = self._typical_cost(per_variable, start) + sum(cost for _, cost in extra_cost)
        scale = TYPICAL_COST * len(problem.costs) / typical if typical > 0 else 1.0
        costs = [
            (each, cost * scale) for each, cost in (*self._cost.items(), *extra_cost) if each is not None
        ]
        costs += zip(self.trains, (per_variable * scale + ties).tolist(), strict=True)
        self.lp.setObjective(pulp.LpAffineExpression(costs, constant=self._cost[None] * scale))
        tuning = ONE_HOUR_OPTIONS if len({each.period.hour for each in problem.costs}) == 1 else OPTIONS
        solver = _Highs(
            self.trains, start, timeLimit=max(time_limit_s, 0), **tuning | {"mip_rel_gap": 0.0} | options
        )
        self.lp.solve(solver)
        if not solver.found:
            return Answer(None, 0.0 if solver.stopped else np.inf, solver.timed_out)
        point = np.abs(np.round([each.value() for each in self.trains]))
        most_ties = ties @ (problem.most if solver.stopped else point)
        return Answer(point, max(solver.bound - float(most_ties), 0) / scale, solver.timed_out)

    def _typical_cost(self, per_variable: Floats, start: Floats | None) -> float:
        if start is not None:
            return float(self._problem.cost_of(start[None])[0] + per_variable @ start)
        return float(sum(abs(table.cost.min()) for table in self._tables.values()) + per_variable.sum())

    def _table_of(self, term: Term, part: slice) -> _Table:
        weights = term.sets @ self._problem.spread[part]
        if (key := weights.tobytes()) not in self._tables:
            values = np.zeros((1, 0), dtype=np.int64)
            for largest in np.minimum(weights @ self._problem.most, term.most).astype(int).tolist():
                rows, added = np.nonzero(values.sum(axis=1)[:, None] + np.arange(largest + 1) <= term.most)
                if len(rows) > MAX_TABLE_ROWS:
                    raise TooLargeError("A section has too many kinds of train for the program.")
                values = np.column_stack([values[rows], added])
            self._tables[key] = _Table(weights, values, np.zeros(len(values)))
        return self._tables[key]

    def _priced(self, term: Term, table: _Table) -> Floats:
        """Price each row through a plan that gives each set's trains to its first pattern."""
        return term.price(table.values @ np.eye(term.sets.shape[1])[term.sets.argmax(axis=1)])

    def _pick_one_row(self, table: _Table) -> None:
        allowed = np.isfinite(table.cost)
        table.values, table.cost = table.values[allowed], table.cost[allowed]
        if len(table.weights) == 1:
            self._step_through(table)
            return
        picks = [self.variable(1, whole=True) for _ in table.cost]
        table.shares = [{pick: 1.0} for pick in picks]
        self._add([(pick, 1) for pick in picks], pulp.LpConstraintEQ, 1)
        for weights, values in zip(table.weights, table.values.T.tolist(), strict=True):
            self._add([*self._weighted(-weights), *zip(picks, values, strict=True)], pulp.LpConstraintEQ, 0)
        self._charge(
            [(None, table.cost.min()), *zip(picks, (table.cost - table.cost.min()).tolist(), strict=True)]
        )

    def _step_through(self, table: _Table) -> None:
        """Σ f = the first value + Σ step × the rise to the next, with the steps taken in order.

        Where each step of one train is dearer than the last, the solver takes them in order unasked. So only
        a step that breaks this needs to be a whole number, which leaves far less to search.
        """
        rises, costs = np.diff(table.values[:, 0]), np.diff(table.cost)
        slopes = costs / rises
        whole = (rises > 1) | (np.diff(slopes, prepend=-np.inf) < -ROUNDING * (1 + np.abs(slopes)))
        steps = [self.variable(1, each) for each in whole.tolist()]
        for earlier, later in pairwise(steps if whole.any() else ()):
            self._add([(earlier, 1), (later, -1)], pulp.LpConstraintGE, 0)
        taken = zip(steps, (-rises).tolist(), strict=True)
        self._add([*self._weighted(table.weights[0]), *taken], pulp.LpConstraintEQ, int(table.values[0, 0]))
        self._charge([(None, table.cost[0]), *zip(steps, costs.tolist(), strict=True)])
        reached: list[pulp.LpVariable | None] = [None, *steps]
        table.shares = [{one: 1.0, following: -1.0} for one, following in pairwise(reached)] + [
            {reached[-1]: 1.0}
        ]

    def _ride(self, costs: PeriodCosts, part: slice, ride: int) -> tuple[_Table, Floats]:
        """Return a ride's table, and its cost to one passenger in each row."""
        if (key := (part.start, ride)) not in self._ride_tables:
            table = self._table_of(term := costs.ride_term(ride), part)
            self._ride_tables[key] = table, self._priced(term, table)
        return self._ride_tables[key]

    def _take_cheapest(self, costs: PeriodCosts, part: slice, choice: Choice) -> None:
        """Σ taken = 1 over the options. Each ride of the one taken is charged at its table's chosen row."""
        taken = [self.variable(1, whole=True) for _ in choice.options]
        self._add([(each, 1) for each in taken], pulp.LpConstraintEQ, 1)
        self._charge(
            (each, choice.passengers * minutes)
            for each, (minutes, _) in zip(taken, choice.options, strict=True)
        )
        users: dict[tuple[int, int], list[pulp.LpVariable]] = {}
        for each, (_, rides) in zip(taken, choice.options, strict=True):
            for at, ride in enumerate(rides):
                users.setdefault((ride, rides[:at].count(ride)), []).append(each)
        for (ride, _), options in users.items():
            table, minutes = self._ride(costs, part, ride)
            charge = self._charge_by_row if len(table.weights) == 1 else self._charge_by_bound
            charge(table, minutes, options, choice.passengers)

    def _charge_by_row(
        self, table: _Table, minutes: Floats, options: list[pulp.LpVariable], passengers: float
    ) -> None:
        """Σ use = taken, and each row's use ≤ the row's own share.

        This relaxes far less than a bound does.
        """
        uses = []
        for share, cost in zip(table.shares, minutes.tolist(), strict=True):
            if np.isfinite(cost):
                uses.append((self.variable(1), 1.0))
                self._charge([(uses[-1][0], passengers * cost)])
                self._add([*share.items(), (uses[-1][0], -1)], pulp.LpConstraintGE, 0)
        self._add([*uses, *((each, -1) for each in options)], pulp.LpConstraintEQ, 0)

    def _charge_by_bound(
        self, table: _Table, minutes: Floats, options: list[pulp.LpVariable], passengers: float
    ) -> None:
        """extra ≥ the ride's cost − its least − its range × (1 − taken), and a ride with no train is not
        taken."""
        runs = np.isfinite(minutes)
        least, most = (minutes[runs].min(), minutes[runs].max()) if runs.any() else (0.0, 0.0)
        extra = self.variable(None)
        self._charge([(extra, passengers), *((each, passengers * least) for each in options)])
        above = _expression(table, np.where(runs, least - minutes, 0))
        self._add(
            [(extra, 1), *above, *((each, least - most) for each in options)],
            pulp.LpConstraintGE,
            least - most,
        )
        self._add(
            [*_expression(table, 1.0 * ~runs), *((each, 1) for each in options)], pulp.LpConstraintLE, 1
        )

    def _wait_for_dearest(self, costs: PeriodCosts, part: slice, choice: Choice) -> None:
        """wait ≥ the wait in each zone on the way."""
        wait = self.variable(None)
        self._charge([(wait, choice.passengers)])
        for _, (ride,) in choice.options:
            table, minutes = self._ride(costs, part, ride)
            self._add([(wait, 1), *_expression(table, -minutes)], pulp.LpConstraintGE, 0)

    def _weighted(self, weights: Floats) -> list[tuple[pulp.LpVariable, float]]:
        return [(self.trains[at], float(weights[at])) for at in np.flatnonzero(weights).tolist()]

    def _charge(self, terms: Iterable[tuple[pulp.LpVariable | None, float]]) -> None:
        for variable, cost in terms:
            self._cost[variable] = self._cost.get(variable, 0.0) + cost

    def _add(self, terms: Iterable[tuple[pulp.LpVariable | None, float]], sense: int, limit: float) -> None:
        factors = dict(terms)
        limit -= factors.pop(None, 0.0)
        self.lp.addConstraint(pulp.LpConstraint(pulp.LpAffineExpression(factors), sense, rhs=limit))


def _expression(table: _Table, values: Floats) -> list[tuple[pulp.LpVariable | None, float]]:
    """Return the value of the table's chosen row."""
    factors: dict[pulp.LpVariable | None, float] = {}
    for share, value in zip(table.shares, values.tolist(), strict=True):
        for variable, factor in share.items() if value else ():
            factors[variable] = factors.get(variable, 0.0) + factor * value
    return list(factors.items())


class _Highs(pulp.HiGHS):  # type: ignore[misc]
    """PuLP's solver, with a starting point and the bound. It hands the model over at once, which is
    faster."""

    def __init__(self, trains: list[pulp.LpVariable], start: Floats | None, **options: Any) -> None:
        super().__init__(msg=False, threads=1, **options)
        self._trains, self._start = trains, start
        self.found = self.stopped = self.timed_out = False
        self.bound = 0.0

    def buildSolverModel(self, lp: pulp.LpProblem) -> None:  # noqa: N802
        variables, constraints = lp.variables(), lp.constraints()
        for index, variable in enumerate(variables):
            variable.index = index
        model, kinds = highspy.HighsLp(), highspy.HighsVarType
        model.num_col_, model.num_row_, model.offset_ = (
            len(variables),
            len(constraints),
            lp.objective.constant,
        )
        model.col_cost_ = [lp.objective.get(each, 0.0) for each in variables]
        model.col_lower_ = _or((each.lowBound for each in variables), -np.inf)
        model.col_upper_ = _or((each.upBound for each in variables), np.inf)
        model.row_lower_ = _or((each.getLb() for each in constraints), -np.inf)
        model.row_upper_ = _or((each.getUb() for each in constraints), np.inf)
        model.integrality_ = [
            kinds.kInteger if each.cat == pulp.LpInteger else kinds.kContinuous for each in variables
        ]
        model.a_matrix_.format_ = highspy.MatrixFormat.kRowwise
        model.a_matrix_.start_ = np.cumsum([0, *(len(each.expr) for each in constraints)]).tolist()
        model.a_matrix_.index_ = [variable.index for each in constraints for variable in each.expr]
        model.a_matrix_.value_ = [factor for each in constraints for factor in each.expr.values()]
        lp.solverModel.passModel(model)
        if self._start is not None:
            indexes = np.array([each.index for each in self._trains], dtype=np.int32)
            lp.solverModel.setSolution(len(indexes), indexes, self._start)

    def findSolutionValues(self, lp: pulp.LpProblem) -> tuple[int, int]:  # noqa: N802
        highs, statuses = lp.solverModel, highspy.HighsModelStatus
        status, info = highs.getModelStatus(), highs.getInfo()
        if status not in (
            statuses.kOptimal,
            statuses.kInfeasible,
            statuses.kTimeLimit,
            statuses.kSolutionLimit,
        ):
            raise SolverError(f"The solver stopped with: {highs.modelStatusToString(status)}.")
        self.found = info.primal_solution_status == highspy.kSolutionStatusFeasible
        self.timed_out, self.bound = status == statuses.kTimeLimit, info.mip_dual_bound
        self.stopped = status != statuses.kInfeasible and (
            status != statuses.kOptimal or info.mip_gap > ROUNDING
        )
        if not self.found:
            return pulp.LpStatusNotSolved, pulp.LpSolutionNoSolutionFound
        for variable, value in zip(lp.variables(), highs.getSolution().col_value, strict=True):
            variable.varValue = value
        return (
            pulp.LpStatusOptimal,
            pulp.LpSolutionIntegerFeasible if self.stopped else pulp.LpSolutionOptimal,
        )


def _or(limits: Iterable[float | None], default: float) -> list[float]:
    return [default if each is None else each for each in limits]
