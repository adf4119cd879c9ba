PYTHON ?= python3
BIN := .venv/bin
SEED ?= 0
COUNT ?= 60

.PHONY: demo test mutation-check install-check ecosystem-check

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
	$(BIN)/flowshop train --variant online --objective weighted_tardiness --option scenario=plant --trainer es --time-limit 45 --out runs/demo/online
	$(BIN)/python scripts/load_curves.py runs/demo/online runs/demo/online.png

test: .venv/ready
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache
	$(BIN)/pytest -q -n 2

# OPTIONS passes further flags, as in OPTIONS="--skip-clean-run --only 3fa41c07".
mutation-check: .venv/ready
	$(BIN)/python scripts/mutation_check.py --seed $(SEED) --count $(COUNT) $(OPTIONS)

install-check: .venv/ready
	$(BIN)/python scripts/check_install.py

# Each library gets an environment of its own, since their requirements clash.
ecosystem-check: check-cleanrl_loop check-torchrl_rollout check-tianshou_dqn check-minari_data_set
check-torchrl_rollout: LIBRARY = torchrl
check-tianshou_dqn: LIBRARY = "tianshou>=2"
check-minari_data_set: LIBRARY = "minari[create,hdf5]"
check-%:
	$(PYTHON) -m venv runs/ecosystem/$*
	runs/ecosystem/$*/bin/pip install --quiet $$(grep ^torch== constraints.txt) -e . $(LIBRARY)
	MINARI_DATASETS_PATH=$$(mktemp -d) runs/ecosystem/$*/bin/python examples/ecosystem/$*.py
