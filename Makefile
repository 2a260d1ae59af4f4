PYTHON ?= python3
VENV ?= .venv
PEERS ?= build/peers
BIN := $(abspath $(VENV))/bin
# Tools that read the source need analytic/ and meshes/ within ellip_bem/. Two symbolic links put
# them there. A clone that has no links gets a copy instead.
ifeq ($(wildcard ellip_bem/analytic/__init__.py),)
IN_PACKAGE = rm -rf build/source && mkdir -p build/source && cp -R ellip_bem build/source && \
	rm -f build/source/ellip_bem/analytic build/source/ellip_bem/meshes && \
	cp -R analytic meshes build/source/ellip_bem && cd build/source &&
endif

.PHONY: demo test quick peers fuzz lint docs bench clean

demo: $(VENV)/.plain
	$(BIN)/ellip-bem study conductor-ellipsoid --levels 4 --out demo-output

test: lint docs
	sh tools/system-packages.sh
	$(BIN)/python -m pytest -n 2 --dist loadgroup --no-loadscope-reorder

quick: $(VENV)/.development
	$(BIN)/python -m pytest -n 2 --dist loadgroup -m "not bem and not slow"

# CI=1 makes a failure of a solver that is missing.
peers: $(VENV)/.development
	sh tools/install-peers.sh "$(PEERS)" "$(BIN)/python"
	PEERS="$(PEERS)" CI=1 $(BIN)/python -m pytest -n 2 --dist loadgroup -m peers
	PEERS="$(PEERS)" $(BIN)/python tools/peers.py

# The property tests, on new draws and EFFORT times as many.
EFFORT ?= 10
fuzz: $(VENV)/.development
	FUZZ_EFFORT=$(EFFORT) $(BIN)/python -m pytest -n 2 tests/properties -o faulthandler_timeout=3600

lint: $(VENV)/.development
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(IN_PACKAGE) $(BIN)/mypy --config-file $(CURDIR)/pyproject.toml -p ellip_bem
	$(IN_PACKAGE) $(BIN)/lint-imports --config $(CURDIR)/pyproject.toml

docs: $(VENV)/.development
	$(IN_PACKAGE) true
	$(BIN)/python tools/build_docs.py

bench: $(VENV)/.development
	$(BIN)/python benchmarks/run.py

clean:
	rm -rf $(VENV) build dist demo-output *.egg-info

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or later is needed: make PYTHON=python3.12 ...")'
	$(PYTHON) -m venv $(VENV)

$(VENV)/.plain: pyproject.toml | $(BIN)/pip
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

$(VENV)/.development: pyproject.toml | $(BIN)/pip
	$(BIN)/python -m pip install --quiet --editable '.[dev,docs,opencl,fmm,ngsolve,dask]'
	touch $@ $(VENV)/.plain
