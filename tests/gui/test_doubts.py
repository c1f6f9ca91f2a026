import pytest

from creditdesk import CreditDeskError
from creditdesk.engine.scoring.contract import Detail
from creditdesk.engine.scoring.scorecard import Scorecard
from creditdesk.gui.plots.detail import DetailPlot
from creditdesk.workflows import products


def test_an_unsound_model_is_not_activated_unnoticed(user, window, workspace, product, monkeypatch):
    monkeypatch.setattr(Scorecard, "unsound", "It did not converge.")
    with pytest.raises(CreditDeskError, match="did not converge"):
        products.activate(workspace, product, product.policy, "")
    page = user.visit(window, "Policy")
    user.type(page.settings.form.fields["loan.term"], "36")
    for answer, version in (("Cancel", 1), ("anyway", 2)):
        user.answers.append(answer)
        page.activate.click()
        assert products.active(workspace, product.id).version == version
    assert "despite this warning: It did not converge." in products.versions(workspace, product)[-1][0].note


def test_group_effects_are_drawn_in_order(user, window):
    plot = DetailPlot()
    window.pages.addWidget(plot)
    plot.display(
        Detail(
            "Effects",
            ["Branch", "Effect", "Low", "High"],
            [("a", 2, 1, 3), ("b", -1, -2, 0)],
            "",
            "intervals",
        )
    )
    assert plot.read_out_at(1) == "Branch, from lowest to highest: 1\nEffect: -1"
