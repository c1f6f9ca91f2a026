import shutil

from creditdesk.workflows import products
from tests.workflows.lender import standing


def test_learning_changes_the_draft_only_if_asked(run, lender_file):
    def draft_method():
        with products.open_workspace("lender.creditdesk") as workspace:
            draft = products.draft(workspace, products.chosen_product(workspace, None))
            return products.model(workspace, draft.model).method

    shutil.copy(lender_file[0], "lender.creditdesk")
    standing(lender_file[1]).to_csv("outcomes.csv", index=False)
    assert "There is enough to try" in run("monitor --workspace lender.creditdesk --outcomes outcomes.csv")
    assert "does better" in run("learn --workspace lender.creditdesk")
    assert draft_method() == "rules-only"
    assert run("learn --workspace lender.creditdesk --draft --json")["rows"] == len(lender_file[1])
    assert draft_method() == "scorecard"
    assert "already has a new model" in run("learn --workspace lender.creditdesk --draft", status=2)
