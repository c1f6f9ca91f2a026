# This has never been run. Linux is checked by .ci/run.
name: Windows and macOS

on:
  push:
    branches: [main]
  pull_request:
  workflow_dispatch:

permissions:
  contents: read

defaults:
  run:
    shell: bash

jobs:
  test:
    strategy:
      fail-fast: false
      matrix:
        os: [windows-2022, macos-15]
        python: ["3.11", "3.14"]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 45
    steps:
      - uses: actions/checkout@v5
      - uses: actions/setup-python@v6
        with:
          python-version: ${{ matrix.python }}
      # With CI set, tests fail for want of PostgreSQL and the public data sets. Here they are skipped.
      - run: CI= python packaging/bootstrap.py test

  build:
    strategy:
      fail-fast: false
      matrix:
        os: [windows-2022, macos-15]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 45
    steps:
      - uses: actions/checkout@v5
      - uses: actions/setup-python@v6
        with:
          python-version: "3.11"
      - name: Build the folder
        run: |
          python -m venv "$RUNNER_TEMP/env"
          source "$RUNNER_TEMP"/env/*/activate
          python -m pip install -c packaging/constraints.txt '.[bundle]'
          python packaging/bundle.py
          python -c "from creditdesk.engine.version import VERSION; print(f'VERSION={VERSION}')" >> "$GITHUB_ENV"
          python -c "from creditdesk.workflows.samples.synthetic import synthetic_loans as loans; loans(2000, seed=1).to_csv('build/loans.csv', index=False)"
      - name: Decide with it
        working-directory: build
        run: |
          ../dist/creditdesk/creditdesk fit loans.csv --outcome Outcome --bad "Written off" --out model.json
          ../dist/creditdesk/creditdesk decide loans.csv --model model.json --out decisions.xlsx --workspace branch.creditdesk
          ../dist/creditdesk/creditdesk log verify --workspace branch.creditdesk
      - name: Build the installer
        if: runner.os == 'Windows'
        shell: pwsh
        run: |
          & "${env:ProgramFiles(x86)}\Inno Setup 6\ISCC.exe" "/DVersion=$env:VERSION" packaging\windows\creditdesk.iss
      - name: Build the disk image
        if: runner.os == 'macOS'
        run: hdiutil create -volname CreditDesk -srcfolder dist/creditdesk "dist/CreditDesk-$VERSION.dmg"
      - uses: actions/upload-artifact@v4
        with:
          name: CreditDesk-${{ runner.os }}
          path: dist/CreditDesk-*
          if-no-files-found: error
