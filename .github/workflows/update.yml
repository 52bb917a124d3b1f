name: Update

on:
  schedule:
    - cron: "17 4 * * 1"
  workflow_dispatch:

permissions:
  contents: write
  pull-requests: write

jobs:
  python:
    runs-on: ubuntu-24.04
    timeout-minutes: 15
    steps:
      - uses: actions/checkout@v4
        with:
          persist-credentials: false
      - run: make lock ARGS=--upgrade
      - name: Propose the new pins
        env:
          GH_TOKEN: ${{ github.token }}
        run: |
          git diff --quiet && exit
          git switch --create update-python
          git -c user.name=github-actions -c user.email=actions@github.com commit --all --message "Update the Python dependencies"
          gh auth setup-git
          git push --force origin update-python
          [ -n "$(gh pr list --head update-python --json number --jq '.[]')" ] || gh pr create --fill --head update-python
