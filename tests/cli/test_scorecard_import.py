from pathlib import Path

import pandas as pd


def test_an_imported_table_scores_a_file(run):
    table = Path(__file__).parents[2] / "resources" / "synthetic-points-table.csv"
    assert "made by judgement" in run(f"scorecard import '{table}' --out own.json")
    Path("one.csv").write_text(
        "Amount,Term,Rate,Home,Years in job,Late payments in the last year,Monthly income\n"
        "1200,12,12%,Rented,2,0,900\n"
    )
    run("score one.csv --model own.json --out scores.csv")
    assert pd.read_csv("scores.csv")["score"].tolist() == [400 + 20 + 15 + 60 + 25]
    assert "has no points table" in run("scorecard import one.csv --out none.json", status=2)
