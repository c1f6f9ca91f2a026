"""What each measure is called and what it means, for the window and the command line alike."""

from typing import NamedTuple

from creditdesk.language import tr


class Measure(NamedTuple):
    name: str
    meaning: str
    is_share: bool = False


LEADING = {
    "accept_rate": Measure(tr("Accepted"), tr("The share of loans that score at or above the cutoff."), True),
    "bad_rate_among_accepts": Measure(
        tr("Bad rate among accepts"),
        tr("The share of the accepted loans that went bad; lower is better."),
        True,
    ),
    "m2": Measure(
        tr("Cost of wrong decisions (M2)"),
        tr(
            "Bad loans accepted plus good ones declined, each good one at the worth that this cutoff implies."
        ),
    ),
    "triangular_cost": Measure(
        tr("Cost over nearby cutoffs"),
        tr(
            "The cost of wrong decisions averaged over a range of cutoffs, with the two costs adding up to 1."
        ),
    ),
}
OTHERS = {
    "auc": Measure(
        tr("Ranking (AUC)"), tr("How often a good loan outscores a bad one: 0.5 is guessing, 1 is perfect.")
    ),
    "auc_standard_error": Measure(
        tr("Standard error of AUC"), tr("Chance alone can move the AUC by about twice this.")
    ),
    "partial_auc": Measure(
        tr("Partial AUC"),
        tr("The mean share of bad loans caught while declining up to 20% of good ones; guessing gives 0.1."),
    ),
    "gini": Measure(tr("Gini"), tr("The AUC on a scale where guessing is 0 and perfect is 1.")),
    "gini_among_accepts": Measure(tr("Gini among accepts"), tr("The Gini of the accepted loans alone.")),
    "accuracy_ratio": Measure(
        tr("Accuracy ratio"), tr("How near the ranking is to a perfect one; it equals the Gini.")
    ),
    "ks": Measure(
        tr("KS"), tr("The widest gap, at any cutoff, between the shares of bad and of good loans declined.")
    ),
    "mahalanobis": Measure(
        tr("Mahalanobis distance"),
        tr("How many standard deviations the mean good score lies above the mean bad one."),
    ),
    "divergence": Measure(
        tr("Divergence"), tr("The squared gap between those means, over the two kinds' mean variance.")
    ),
    "information_value": Measure(
        tr("Information value"),
        tr("How differently good and bad loans spread over ten score bands; 0 is alike."),
    ),
    "bad_rate": Measure(
        tr("Bad rate of all loans"), tr("The share that went bad, with no cutoff at all."), True
    ),
    "sensitivity": Measure(
        tr("Bad loans declined"), tr("The share of bad loans that this cutoff stops."), True
    ),
    "specificity": Measure(
        tr("Good loans accepted"), tr("The share of good loans that this cutoff lets through."), True
    ),
    "error_rate": Measure(
        tr("Wrong decisions"), tr("Bad loans accepted and good ones declined, as a share of all."), True
    ),
    "kappa": Measure(
        tr("Kappa"), tr("How well decisions at this cutoff agree with outcomes: 0 is chance, 1 is perfect.")
    ),
    "implied_cost_ratio": Measure(
        tr("Implied cost of a bad loan"),
        tr("This cutoff is the best if one bad loan loses what this many good ones earn."),
    ),
    "brier": Measure(
        tr("Brier score"), tr("The mean squared error of the predicted risks; lower is better.")
    ),
    "logarithmic_score": Measure(
        tr("Logarithmic score"),
        tr("The mean logarithm of the chance given to what happened; nearer 0 is better."),
    ),
    "spherical_score": Measure(
        tr("Spherical score"), tr("A reward for risks that are sure and right; 1 is perfect.")
    ),
    "hosmer_lemeshow": Measure(
        tr("Hosmer–Lemeshow"),
        tr("How far bad rates lie from predicted risks in ten groups; about 10 is usual."),
    ),
    "hosmer_lemeshow_p_value": Measure(
        tr("Hosmer–Lemeshow p-value"),
        tr("Below 0.05, the predicted risks are off by more than chance explains."),
    ),
}
