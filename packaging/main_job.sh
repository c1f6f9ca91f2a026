#!/usr/bin/env bash
# Fits, decides, records, exports, merges a log and opens the window, in the folder given, with its environment `env`.
set -euo pipefail
scratch="$1"
unset PYTHONPATH

cd "$scratch"
export CREDITDESK_HOME="$scratch/home" QT_QPA_PLATFORM=offscreen PATH="$scratch/env/bin:$PATH"
python -c "
from creditdesk.workflows.samples.synthetic import synthetic_loans
loans = synthetic_loans(2000, seed=1)
loans.loc[0, 'Reference'] = 'Zo\xeb\x01 & _x000D_'  # which a workbook must escape, and its reader restore
loans.to_csv('loans.csv', index=False)"
creditdesk fit loans.csv --outcome Outcome --bad "Written off" --out model.json 2>/dev/null
creditdesk decide loans.csv --model model.json --out decisions.xlsx --workspace branch.creditdesk
creditdesk log export --workspace branch.creditdesk --out log.xlsx
creditdesk log verify --workspace branch.creditdesk
creditdesk log import log.xlsx --workspace head-office.creditdesk
creditdesk log verify --workspace head-office.creditdesk
creditdesk log replay --workspace branch.creditdesk
python -c "
from PySide6.QtWidgets import QApplication
from creditdesk.gui import help, start
from creditdesk.gui.pages.stack import PAGES
start.prepare(app := QApplication())
window = start.MainWindow(start.last_workspace())
for name in PAGES:
    window.show_page(name)
assert not app.windowIcon().pixmap(16).isNull()
assert (help.MANUAL / 'officer.md').exists()
window.close()"
