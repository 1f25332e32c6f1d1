PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
NEWEST ?= $(shell $(PYTHON) .ci/newest_python.py)

.PHONY: demo test test-newest lint wheel bench clean

demo: $(VENV)/.base
	$(BIN)/qdsl ir examples/phase_estimation.py -a bits=3
	$(BIN)/qdsl count examples/phase_estimation.py

test: $(VENV)/.dev
	$(BIN)/python -m pytest -q -n 2

# The tracer reads Python's own frames and bytecode, which change with each version.
test-newest:
	"$(NEWEST)" -m venv --clear $(VENV)/newest
	$(VENV)/newest/bin/python -m pip install --quiet --disable-pip-version-check --editable . \
		hypothesis pytest scipy
	$(VENV)/newest/bin/python --version
	$(VENV)/newest/bin/python -m pytest -q tests/qdsl/tracing tests/qdsl/language

lint: $(VENV)/.dev
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/lint-imports

# Builds the wheel, and uses it from a clean environment outside the checkout.
wheel: $(VENV)/.dev
	$(BIN)/python tests/wheel_check.py

bench: $(VENV)/.bench
	for name in counting scaling rsa optimisation qasm dense shots expectation truth_tables mpi \
		hamiltonians arithmetic qubitization; do \
		$(BIN)/python benchmarks/$$name.py || exit 1; \
	done

clean:
	rm -rf $(VENV) dist

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.base: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable .
	touch $@

$(VENV)/.dev $(VENV)/.bench: $(VENV)/.%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable ".[$*]"
	touch $@
