PYTHON ?= python3
BIN := .venv/bin
# Some tests mostly wait for a flight in real time, so there is a worker more than there are cores.
WORKERS ?= $(shell expr $$(getconf _NPROCESSORS_ONLN) + 1)
PYTEST := $(BIN)/pytest -n $(WORKERS) --maxprocesses 8 --dist worksteal
SLOW ?= slow
BUILT_FROM := pyproject.toml setup.py CMakeLists.txt package.xml $(wildcard msg/* srv/* launch/*.py scripts/*)
KERNELS := $(shell grep -rlE '^@(kernel|leaf|routine)' uav_swarm_core --include='*.py')

.PHONY: setup demo test test-slow lint figures

setup: .venv/compiled

demo: setup
	$(BIN)/uav-swarm run hiker

test: setup
	$(PYTEST) -m 'not slow and not install'

test-slow: setup
	$(PYTEST) -m '$(SLOW)'

figures: setup
	$(BIN)/pip install --quiet --editable '.[benchmarks]'
	$(BIN)/python benchmarks/rerun.py $(ONLY)

lint: setup
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

.venv/installed: $(BUILT_FROM)
	test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	@echo "Installing, and building the ROS messages. This takes a few minutes."
	$(BIN)/pip install --quiet --editable '.[dev]'
	touch $@

# numba does not notice when a kernel that another one calls has changed.
.venv/compiled: .venv/installed $(KERNELS)
	find uav_swarm_core -name '*.nb[ic]' -delete
	$(BIN)/python -m uav_swarm_core.sim.warm_up
	touch $@
