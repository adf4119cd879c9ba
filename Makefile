PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test install-check

.venv/ready: pyproject.toml constraints.txt
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet -c constraints.txt torch
	$(BIN)/pip install --quiet -c constraints.txt -e ".[train,exact,cluster,dev]"
	touch $@

demo: .venv/ready
	rm -rf runs/demo
	$(BIN)/flowshop train --variant blocking --time-limit 60 --out runs/demo/training
	$(BIN)/flowshop compare ta031-ta070 --variant blocking --methods neh,hpf2,nhpf2,runs/demo/training/agent.json --out runs/demo/comparison
	$(BIN)/flowshop solve ta031 --variant blocking --method runs/demo/training/agent.json --gantt runs/demo/gantt.png

test: .venv/ready
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache
	$(BIN)/pytest -q -n 2

install-check: .venv/ready
	$(BIN)/python scripts/check_install.py
