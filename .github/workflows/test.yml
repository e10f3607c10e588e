# This workflow has not been run yet. `make test`, on Linux, is the full suite.
name: test
on: [push, pull_request]
permissions:
  contents: read

jobs:
  without-oracles:
    strategy:
      fail-fast: false
      matrix:
        os: [windows-latest, macos-latest, ubuntu-latest]
        python: ["3.11", "3.13"]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 45
    env:
      MODLENS_WITHOUT_ORACLES: "1"
      PYTHONUTF8: "1" # the tests write their files in the default encoding
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: ${{ matrix.python }}
      - uses: actions/setup-node@v4
        with:
          node-version: 22 # it expands the test files' pattern, which cmd does not
      - run: python -m pip install --editable ".[test]"
      - run: python -m pytest -q -m "not oracle and not installs" --numprocesses auto --dist loadfile
      - run: npm --prefix vscode-extension ci
      - run: npm --prefix vscode-extension test

  packages:
    runs-on: ubuntu-latest
    timeout-minutes: 15
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.13"
      - uses: actions/setup-node@v4
        with:
          node-version: 22
      - run: npm --prefix vscode-extension ci
      - run: npm --prefix vscode-extension run package # builds the wheel too
      - uses: actions/upload-artifact@v4
        with:
          name: modlens
          if-no-files-found: error
          path: |
            vscode-extension/dist/*.whl
            vscode-extension/modlens.vsix
