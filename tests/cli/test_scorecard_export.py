import sqlite3
from contextlib import closing
from pathlib import Path

import pandas as pd


def test_exported_sql_scores_a_file_as_the_command_does(run):
    run("scorecard export --model model.json --out card.sql")
    run("score new.csv --model model.json --out scores.csv")
    with closing(sqlite3.connect(":memory:")) as db:
        pd.read_csv("new.csv", keep_default_na=False).to_sql("applications", db)
        found = pd.read_sql(Path("card.sql").read_text(encoding="utf-8"), db)
    assert found["score"].tolist() == pd.read_csv("scores.csv")["score"].tolist()

    Path("kept.sql").write_bytes(b"SQLite format 3\0")
    assert "will not be replaced" in run("scorecard export --model model.json --out kept.sql", status=2)
    assert "must end in" in run("scorecard export --model model.json --out card.txt", status=2)
