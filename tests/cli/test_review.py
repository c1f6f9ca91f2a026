import pandas as pd
from click.testing import CliRunner

from creditdesk.cli.review import review


def test_review_writes_a_work_list_and_reports_what_it_could_not_read(tmp_path):
    rows = [
        f"{name},2025-0{m},{late * m},{100 * m},1000"
        for name, late in (("a", 0), ("b", 1))
        for m in (1, 2, 3)
    ]
    source, out = tmp_path / "accounts.csv", tmp_path / "list.csv"
    source.write_text("\n".join(["Account,Month,Status,Balance,Limit", *rows, "b,,0,100,1000"]))
    result = CliRunner().invoke(review, [str(source), "--out", str(out)], catch_exceptions=False)
    assert result.exit_code == 3
    assert "no behavioural score" in result.output
    listed = pd.read_csv(out)[["id", "action", "balance"]]
    assert listed.to_numpy().tolist() == [["b", "freeze", 300], ["a", "review", 300]]
