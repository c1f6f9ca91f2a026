"""A scorecard written for another program: SQL, PMML and a workbook."""
