"""Every general method on the four public sets, as the table of docs/methods/scoring.md.

    python -m tests.benchmarks.methods DATA_FOLDER [METHOD ...]

Five folds by position, default settings. The bad rate is among the best-scoring 70% of each fold, with ties shared.
"""

import sys
import time
from pathlib import Path

import numpy as np
from sklearn.metrics import roc_auc_score

from creditdesk.engine.assessment.accepts import bad_rate_among_accepts
from creditdesk.engine.scoring.registry import METHODS, build
from tests.benchmarks.datasets import FOUR_SETS, folds

# These need to be told which columns are groups, acceptance or behaviour; tests/benchmarks has their own studies.
SPECIAL = {"multilevel", "cross-classified", "selection-probit", "latent-quality", "multiclass"}


def measured(method, train, test):
    began = time.process_time()
    model = build(train.described(), method, method.settings())
    seconds, score = time.process_time() - began, model.score_alone(test.columns)
    return roc_auc_score(~test.bad, score), bad_rate_among_accepts(score, test.bad, 0.7)[0], seconds


if __name__ == "__main__":
    sets = {name: folds(load(Path(sys.argv[1]))) for name, load in FOUR_SETS.items()}
    print(f"| Method | {' | '.join(sets)} | Mean AUC |\n{'|---' * (len(sets) + 2)}|")
    for name in sys.argv[2:] or [name for name in METHODS if name not in SPECIAL]:
        means = np.array(
            [np.mean([measured(METHODS[name], *fold) for fold in each], axis=0) for each in sets.values()]
        )
        cells = " | ".join(f"{auc:.3f}, {bad_rate:.1%}, {seconds:.2g} s" for auc, bad_rate, seconds in means)
        print(f"| `{name}` | {cells} | {means[:, 0].mean():.3f} |", flush=True)
