PYTHON ?= python3
BIN := .venv/bin

.PHONY: run test lint messages install install-dev lock check-wheel bench-peer bench-scaling bench-national bench-chain bench-backtest bench-backtest-2021 bench-errors bench-questions bench-results

run: install  ## the bundled study; ARGS go to `hydrogas run`
	$(BIN)/hydrogas run $(ARGS)

test: .venv/.dev  ## its many subprocesses start far sooner from cached bytecode
	env -u PYTHONDONTWRITEBYTECODE $(BIN)/pytest -n 2 --dist worksteal $(ARGS)

lint: .venv/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

messages: .venv/.dev  ## after changing a text of the report; then translate what is blank in its catalogue
	$(BIN)/python -m tests.report.messages

install: .venv/.runtime

install-dev: .venv/.dev

check-wheel: .venv/.dev  ## at the lowest versions declared; the tests run at the locked ones
	rm -rf dist
	$(BIN)/uv build --quiet --wheel
	.ci/check-install dist/*.whl

bench-peer: .venv/.dev
	$(BIN)/python -m bench.peer $(ARGS)

bench-scaling: .venv/.dev
	$(BIN)/python -m bench.scaling $(ARGS)

bench-national: .venv/.dev
	$(BIN)/python -m bench.national $(ARGS)

bench-chain: .venv/.dev
	$(BIN)/python -m bench.chain $(ARGS)

bench-backtest: .venv/.dev
	$(BIN)/python -m bench.backtest $(ARGS)

bench-backtest-2021: .venv/.dev
	$(BIN)/python -m bench.backtest_2021 $(ARGS)

bench-questions: .venv/.dev
	$(BIN)/python -m bench.questions $(ARGS)

bench-results: .venv/.dev
	$(BIN)/python -m bench.results $(ARGS)

bench-errors: .venv/.dev
	$(BIN)/python -m bench.errors $(ARGS)

lock: $(BIN)/uv  ## after changing the dependencies in pyproject.toml
	$(BIN)/uv pip compile pyproject.toml --all-extras --group dev --universal --python-version 3.11 \
		--no-annotate --custom-compile-command "make lock" --quiet -o requirements.lock
	$(BIN)/uv pip compile pyproject.toml --resolution lowest-direct --python-version 3.11 \
		--no-annotate --custom-compile-command "make lock" --quiet -o .ci/lowest.lock

$(BIN)/uv:
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --constraint requirements.lock uv

.venv/.runtime: pyproject.toml requirements.lock | $(BIN)/uv
	$(BIN)/uv pip install --quiet --compile-bytecode --python $(BIN)/python --constraint requirements.lock --editable .
	touch $@

.venv/.dev: .venv/.runtime
	$(BIN)/uv pip install --quiet --python $(BIN)/python --constraint requirements.lock --editable ".[ray]" --group dev
	touch $@
