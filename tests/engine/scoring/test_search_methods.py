"""The tree, the programs, the network and the genetic algorithm, against Thomas and independent oracles."""

import itertools
import json
import time

import numpy as np
import pytest
from scipy.optimize import linprog
from sklearn.metrics import roc_auc_score
from sklearn.neural_network import MLPClassifier
from sklearn.tree import DecisionTreeClassifier

from creditdesk.engine.errors import CreditDeskError
from creditdesk.engine.progress import unwatched
from creditdesk.engine.scoring.methods import genetic, integer, lp, network, tree
from creditdesk.engine.scoring.methods.branching import SearchLimits
from creditdesk.engine.scoring.methods.constraints import parsed
from creditdesk.engine.scoring.methods.tree.growing import Grower
from creditdesk.engine.scoring.methods.tree.model import TreeSettings
from creditdesk.engine.scoring.methods.tree.splits import best_question, worth
from tests.benchmarks.datasets import past_loans
from tests.engine.scoring.samples import auc, outcomes, simulated


def fitted(module, loans, **settings):
    return module.METHOD.fit(loans.described(), module.METHOD.settings.checked(settings), unwatched)


def cloud(size, width, seed=0):
    features = np.random.default_rng(seed).normal(size=(size, width))
    return features, outcomes(features @ np.linspace(1.5, 0.3, width) - 0.5)


def program(features, bad, margin=0, costs=None):
    features, bad = np.array(features, dtype=float), np.array(bad, dtype=bool)
    costs = np.ones(len(bad)) if costs is None else costs
    return lp.Program.of(features, bad, costs / costs.sum(), np.empty((0, features.shape[1])), margin)


def ample():
    return SearchLimits(100_000, time.monotonic() + 600)


@pytest.mark.parametrize(
    ("rule", "printed", "split_off"),
    [
        ("ks", [0.1767, 0.2911], (1, 2)),
        ("impurity", [0.02, 0], (2,)),
        ("gini", [0.01284, 0.01307], (1, 2)),
        ("entropy", [0.0290, 0.0335], (1, 2)),
        ("half-sum-of-squares", [25.69, 26.13], (1, 2)),
    ],
)
def test_splitting_rules_give_thomas_example_4_1(rule, printed, split_off):
    values = worth(rule, np.array([80.0, 480]), np.array([120.0, 320]), 1480, 520)
    assert values == pytest.approx(printed, rel=2e-3, abs=1e-9)
    counts = [1000, 200, 400, 200, 80, 120]
    home, bad = np.repeat([0, 0, 1, 1, 2, 2], counts), np.repeat([False, True] * 3, counts)
    assert best_question([(home, None)], np.arange(2000), bad, rule, 1, 1).kinds == split_off


@pytest.mark.parametrize(("rule", "cost"), [("gini", 1), ("entropy", 1), ("gini", 5)])
def test_a_tree_grows_as_scikit_learns_does(rule, cost):
    features, bad = cloud(800, 3)
    settings = TreeSettings(rule=rule, cost_ratio=cost, most_depth=3)
    answers = [(np.zeros(800, dtype=int), column) for column in features.T]
    root = Grower(answers, bad, settings).grown(np.arange(800), unwatched)
    oracle = DecisionTreeClassifier(
        criterion=rule, max_depth=3, min_samples_leaf=30, class_weight={0: 1, 1: cost}
    )
    assert [node.loans for node in root.walk()] == oracle.fit(features, bad * 1).tree_.n_node_samples.tolist()


@pytest.mark.parametrize("penalty", [0, 3, 1000])
def test_pruning_finds_the_cheapest_of_all_subtrees(penalty):
    features, bad = cloud(900, 3)
    answers = [(np.zeros(900, dtype=int), column) for column in features.T]
    grower = Grower(answers, bad, TreeSettings(cost_ratio=2, most_depth=4, fewest_loans=10, prune_by="cost"))
    root, held = grower.grown(np.arange(600), unwatched), np.arange(600, 900)

    def every_cost(node, rows):
        refused = (node.loans - node.bads) <= 2 * node.bads
        yield penalty + ((~bad[rows]).sum() if refused else 2 * bad[rows].sum())
        if node.question:
            yes = features[rows, node.question.characteristic] < node.question.below
            sides = every_cost(node.branches[0], rows[yes]), every_cost(node.branches[1], rows[~yes])
            yield from (penalty + sum(pair) for pair in itertools.product(*sides))

    assert grower.pruned(root, held, penalty)[1] == pytest.approx(min(every_cost(root, held)))


def test_a_tree_reads_as_it_scores_and_blames_only_what_it_asked():
    ratio = np.tile([1, 2, 3, np.nan], 300)
    bad = outcomes(np.where(np.isnan(ratio) | (ratio < 2), 2, -2))
    loans = past_loans({"ratio": ratio, "same": np.ones(1200), "none": np.full(1200, np.nan)}, bad)
    model = fitted(tree, loans, most_depth=1)
    scores, (risky, safe) = model.score(loans.columns), model.outline().parts
    assert (risky.answer, safe.answer) == ("under 2, (blank)", "2 or more")
    assert scores.score[:4] == pytest.approx([risky.score, safe.score, safe.score, risky.score])
    assert np.abs(scores.contributions[:, 1:]).max() < 1e-5


@pytest.mark.parametrize(("bad", "sign"), [([1, 0, 0], -1), ([0, 0, 1], 1)])
def test_example_5_1_is_solved_whichever_way_it_runs(bad, sign):
    problem = program([[0], [1], [2]], bad)
    solution = lp.least_deviation(problem)
    assert solution[0] == pytest.approx(sign / 1.5)
    assert problem.deviations(solution).sum() == pytest.approx(0, abs=1e-8)


def test_example_5_2_does_not_depend_on_the_origin():
    points = np.array([[1, 1], [1, -1], [-1, 1], [0, 0], [-1, -1], [0.5, 0.5]])
    for shift in (0, 1):
        problem = program(points + shift, [0, 0, 0, 1, 1, 1])
        solution = lp.least_deviation(problem)
        # Thomas's second answer, with its deviation of 0.5, has the means half a unit apart.
        assert solution[:2] == pytest.approx([-1, -1])
        assert problem.deviations(solution).sum() == pytest.approx(0.5 / 0.5)


@pytest.mark.parametrize("objective", ["total", "maximum", "hybrid"])
def test_the_dual_solves_program_5_6_as_printed(objective):
    features, bad = cloud(80, 3)
    sign, one, eye = np.where(bad, 1, -1)[:, None], np.ones((80, 1)), np.eye(80)
    problem, never = program(features, bad, margin=0.5), 1e4
    k0, l0, k, inside = {
        "total": (never, 0, 1, 0),
        "maximum": (1, 0, never, 0),
        "hybrid": (0.7, 0.1, 1, 0.1),
    }[objective]
    primal = linprog(
        [0] * 4 + [k0, -l0] + [k / 80] * 80 + [-inside / 80] * 80,
        A_ub=-np.hstack([sign * features, -sign, one, -one, eye, -eye]),
        b_ub=np.full(80, -problem.margin),
        A_eq=[[*(features[bad].mean(axis=0) - features[~bad].mean(axis=0)), *[0] * 163]],
        b_eq=[1],
        bounds=[(None, None)] * 4 + [(0, None)] * 162,
    )
    solution = lp.least_deviation(problem, lp.LpSettings(objective=objective))
    assert solution[:3] == pytest.approx(primal.x[:3], abs=1e-5)


@pytest.mark.parametrize("module", [lp, integer])
def test_constraints_hold_in_the_lenders_units_and_coefficients_give_the_odds(module):
    loans = simulated(1000)
    text = 'income >= 0; "home=Parents, or family" >= home=rent; 2 * arrears == ratio; home=Rent >= home=Own'
    model = fitted(module, loans, constraints=text)
    weights = model.fit_results()["coefficients"]
    assert weights["income"] >= 0 > fitted(module, loans).coefficients["income"]
    assert weights["home=Parents, or family"] >= weights.get("home=Rent", 0) - 1e-7
    assert 2 * weights["arrears"] == pytest.approx(weights["ratio"], abs=1e-6)
    risk = model.score(loans.columns).default_probability
    linear = model.encoding.encode(loans.columns)[0] @ list(weights.values())
    assert np.ptp(np.log(risk / (1 - risk)) - linear) < 1e-5


def test_constraints_are_read_as_sums():
    assert parsed('-a + 2.5*b c <= "x >= 1; y" - d-e\n') == [
        [(1, "a"), (-2.5, "b c"), (1, "x >= 1; y"), (-1, "d-e")]
    ]


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"constraints": "income > 0"}, "needs exactly one of"),
        ({"constraints": "income >= 3"}, "no fixed scale"),
        ({"constraints": "income >="}, "is not a name"),
        ({"constraints": "income * arrears >= 0"}, "is not a name"),
        ({"constraints": "incme <= 0"}, "Did you mean 'income'"),
        ({"constraints": "income >= 0; arrears <= 0"}, "No weights that meet the constraints"),
        ({"objective": "hybrid", "maximum_penalty": "0.01"}, "rewards outweigh"),
    ],
)
def test_a_program_that_makes_no_sense_is_explained(settings, message):
    loans = simulated(600)
    with pytest.raises(CreditDeskError, match=message):
        fitted(
            lp,
            past_loans({name: loans.columns[name] for name in ("income", "arrears")}, loans.bad),
            **settings,
        )


@pytest.mark.parametrize("seed", range(3))
def test_least_cost_matches_trying_every_line(seed):
    features, bad = cloud(24, 2, seed)
    costs = np.where(bad, 2.0, 1.0)
    problem = program(features, bad, 1, costs)
    solution, stage = integer.least_cost(problem, lp.least_deviation(problem), 24, ample())
    angles = np.linspace(0, 2 * np.pi, 20_000)
    order = np.argsort(np.column_stack([np.cos(angles), np.sin(angles)]) @ features.T)
    least = (costs[~bad].sum() + np.where(bad, costs, -costs)[order].cumsum(axis=1)).min()
    assert costs @ ((features @ solution[:2] > solution[2]) != bad) == least
    assert (stage.gap, stage.stopped_by) == (pytest.approx(0, abs=1e-4), "proof")


def test_a_search_near_the_cutoff_lowers_the_cost_of_all_loans():
    problem = program(*cloud(600, 4), margin=1)
    start = lp.least_deviation(problem)
    solution, _ = integer.least_cost(problem, start, 30, ample())
    assert (problem.sides @ solution <= 0).sum() < (problem.sides @ start <= 0).sum()


def test_the_best_two_match_trying_every_pair():
    features, bad = cloud(120, 6)
    problem, owners = program(features, bad, 1), np.array([0, 1, 2, 3, 3, 4])
    chosen, stage = integer.best_few(problem, owners, 2, ample())
    totals = {}
    for pair in itertools.combinations(range(5), 2):
        narrow = integer.only(problem, np.isin(owners, pair))
        totals[pair] = narrow.deviations(lp.least_deviation(narrow)).sum()
    assert set(owners[chosen]) == set(min(totals, key=totals.get))
    assert (stage.found, stage.bound) == pytest.approx([min(totals.values())] * 2, rel=1e-4)


def test_limits_are_reported_and_standard_output_stays_clean(capfd):
    features, bad = cloud(200, 6)
    loans = past_loans(dict(zip("abcdef", features.T, strict=True)), bad)
    late = fitted(integer, loans, time_limit="1e-9", best_characteristics="2")
    assert "time limit" in late.warnings[0]
    assert np.count_nonzero(late.weights) == 2
    short = fitted(integer, loans, most_nodes=1, loans_in_doubt=70, rounds=1)
    assert short.stages[0].stopped_by == "branch limit"
    assert short.fit_results()["gap"] > 0
    assert capfd.readouterr().out == ""


@pytest.mark.filterwarnings("ignore:Stochastic")
def test_a_network_computes_what_scikit_learn_does():
    features, bad = cloud(200, 3)
    oracle = MLPClassifier((4, 3), activation="tanh", max_iter=5, random_state=0).fit(features, bad)
    parts = zip(oracle.coefs_, oracle.intercepts_, strict=True)
    layers = tuple(
        network.Layer(weights=weights.T.tolist(), biases=biases.tolist()) for weights, biases in parts
    )
    assert 1 / (1 + np.exp(-network.output(layers, features))) == pytest.approx(
        oracle.predict_proba(features)[:, 1]
    )


def test_a_network_learns_exclusive_or():
    a, b = np.random.default_rng(0).integers(2, size=(2, 1200))
    loans = past_loans({"a": a, "b": b}, a != b)
    new = loans.take(np.arange(800, 1200))
    assert (
        auc(-fitted(network, loans.take(np.arange(800)), most_epochs=40).score_alone(new.columns), new.bad)
        == 1
    )


def test_fitness_is_the_auc_or_the_least_cost_with_ties():
    features, bad = cloud(200, 2)
    index = features.T.round(1)
    assert genetic.fitness(index, bad, None) == pytest.approx([roc_auc_score(bad, row) for row in index])
    least = [min(((row >= cut) != bad).mean() for cut in [*row, np.inf]) for row in index]
    assert 1 - genetic.fitness(index, bad, bad.mean()) == pytest.approx(least)


def test_evolution_finds_a_hidden_string_and_never_loses_its_best():
    target = np.random.default_rng(1).random(40) < 0.5
    best, history = genetic.evolved(
        np.zeros((60, 40), dtype=bool),
        lambda strings: (strings == target).mean(axis=1),
        genetic.GeneticSettings(),
        unwatched,
    )
    assert (best == target).all()
    assert history == sorted(history)


def test_a_bred_score_nears_the_true_one_and_follows_its_seed():
    features = np.random.default_rng(0).random((6000, 3))
    truth = 5 * features[:, 0] ** 2 - 4 * features[:, 1] ** 0.5
    loans = past_loans(dict(zip("abc", features.T, strict=True)), outcomes(truth))
    old, new = loans.take(np.arange(2000)), loans.take(np.arange(2000, 6000))
    model = fitted(genetic, old, generations=30)
    assert auc(-model.score_alone(new.columns), new.bad) > auc(truth[2000:], new.bad) - 0.01
    assert model.genes != fitted(genetic, old, generations=30, seed=1).genes


@pytest.mark.parametrize(
    ("module", "damage"),
    [
        (lp, lambda saved: saved["weights"].pop()),
        (genetic, lambda saved: saved["genes"].pop()),
        (network, lambda saved: saved["layers"][0]["weights"][0].pop()),
        (tree, lambda saved: saved["root"]["branches"].pop()),
        (tree, lambda saved: saved["root"]["question"].update(characteristic=9)),
    ],
)
def test_a_damaged_model_is_refused(module, damage):
    saved = json.loads(fitted(module, simulated(1000)).model_dump_json())
    damage(saved)
    with pytest.raises(CreditDeskError, match=r"match|branches|no characteristic"):
        module.METHOD.model.checked(saved)
