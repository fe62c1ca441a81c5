# The tests on each system, with the oldest and the newest Python that has wheels there.
name: test

on: [push, pull_request]

permissions:
  contents: read

jobs:
  test:
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-latest, windows-latest, macos-latest]
        python: ["3.11", "3.14"]
        include:
          - { os: macos-15-intel, python: "3.13" }
    runs-on: ${{ matrix.os }}
    timeout-minutes: 60
    env:
      PYTHONUTF8: "1"
    steps:
      - run: git config --global core.autocrlf false # the fixtures are compared byte for byte
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: ${{ matrix.python }}
      - name: Install as a user does, from wheels alone
        run: "python -m pip install --only-binary :all: ."
      - run: stockfit run orh3b --out "${{ runner.temp }}/orh3b"
      - run: python -m pip install --editable ".[test]"
      - run: python -m pytest -n auto --dist loadfile
