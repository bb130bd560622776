# Each target sets up what it needs in .venv.
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

# CUDA 13 needs driver 580 and sm_75 or later. Without a C++ compiler, a wheel brings one.
CUDA := $(shell nvidia-smi --query-gpu=driver_version,compute_cap --format=csv,noheader 2>/dev/null \
	| awk -F, 'NR == 1 && $$1 + 0 { print ($$1 + 0 >= 580 && $$2 + 0 >= 7.5) ? ",cuda13" : ",cuda12" }')
COMPILER := $(if $(shell command -v $${CXX:-g++} || command -v clang++),,$(shell echo ,cpu))
# The simulated device brings its own CuPy, which must not be installed beside another.
TEST_CUDA := $(if $(filter %cuda12,$(CUDA)),$(CUDA),$(shell echo ,simulator))
DEVICE_CODE = $(shell find kernels tests -name '*.h' -o -name '*.cu' -o -name '*.cpp')

.PHONY: demo test lint format bench

demo: $(VENV)/has-run
	$(BIN)/gpuraster demo

bench: $(VENV)/has-run
	$(BIN)/gpuraster bench

test: $(VENV)/has-test
	$(BIN)/python -m pytest -q -n auto --maxprocesses 8 --dist worksteal

# mypy does not follow setuptools' package-dir, so it gets a tree of links shaped like the wheel.
lint: $(VENV)/has-test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/clang-format --dry-run --Werror $(DEVICE_CODE)
	rm -rf build/typed && mkdir -p build/typed/gpuraster
	ln -s "$(CURDIR)"/gpuraster/* $(foreach f,api benchmarks display kernels,"$(CURDIR)/$f") build/typed/gpuraster
	cd build/typed && "$(abspath $(BIN))/mypy" --config-file ../../pyproject.toml --cache-dir ../mypy -p gpuraster

format: $(VENV)/has-test
	$(BIN)/ruff check --fix-only -q .
	$(BIN)/ruff format -q .
	$(BIN)/clang-format -i $(DEVICE_CODE)

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/has-run: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install -q -e '.[bench$(CUDA)$(COMPILER)]'
	touch $@

$(VENV)/has-test: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install -q -e '.[bench,cpu,mpi,test,lint$(TEST_CUDA)]'
	touch $@
