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
DEVICE_CODE = $(shell find api benchmarks gpuraster kernels tests -name '*.h' -o -name '*.cu' -o -name '*.cpp')
FRAMEWORK_TESTS := tests/rendering/test_frameworks.py

.PHONY: demo test test-quick test-frameworks test-oldest lint format bench package

demo: package $(VENV)/has-run
	$(BIN)/gpuraster demo

bench: package $(VENV)/has-run
	$(BIN)/gpuraster bench

test: package $(VENV)/has-test
	$(BIN)/python -m pytest -q -n auto --maxprocesses 8 --dist worksteal --ignore $(FRAMEWORK_TESTS)

# The CPU alone, without the slow checks on the product as a whole.
test-quick: package $(VENV)/has-test
	ONLY_THE_CPU=1 $(BIN)/python -m pytest -q -n auto --maxprocesses 8 --dist worksteal \
		-k 'not (cuda or simulat or each_routine or gallery)' tests/glsl tests/irisgl tests/models tests/opengl \
		tests/kernels/test_coverage.py tests/rendering/test_render*.py tests/rendering/test_data_sets.py

test-frameworks: $(VENV)/has-test
	$(BIN)/python -m pip install -q -e '.[frameworks]'
	$(BIN)/python -m pytest -q $(FRAMEWORK_TESTS)

# The main jobs, with the lowest version of each package that we allow.
test-oldest:
	$(PYTHON) -m venv build/oldest
	$(PYTHON) .ci/oldest.py > build/oldest/constraints.txt
	build/oldest/bin/python -m pip install -q --prefer-binary -c build/oldest/constraints.txt -e '.[bench,clouds,compressed]' \
		pytest pytest-xdist scipy trimesh
	build/oldest/bin/python -m pytest -q -n auto --maxprocesses 8 -k 'not (cuda or simulated or selftest or every_scene)' \
		tests/cli tests/models tests/display/test_real_windows.py tests/rendering/test_render*.py \
		tests/irisgl/test_curves.py tests/irisgl/test_gallery.py

lint: package $(VENV)/has-test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/clang-format --dry-run --Werror $(DEVICE_CODE)
	cd build/package && "$(abspath $(BIN))/mypy" --config-file ../../pyproject.toml --cache-dir ../mypy -p gpuraster
	cd build/package && "$(abspath $(BIN))/lint-imports" --config ../../pyproject.toml --no-cache

# Editors and checkers do not follow setuptools' package-dir, so they get links shaped like the wheel.
package:
	@rm -rf build/package && mkdir -p build/package/gpuraster
	@ln -s "$(CURDIR)"/gpuraster/* $(foreach f,api benchmarks common display kernels,"$(CURDIR)/$f") build/package/gpuraster
	@# `gpuraster run` gives scripts these names of IRIX's.
	@for name in gl GL DEVICE; do echo "from gpuraster.api.irisgl import *" > build/package/$$name.py; done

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
	$(BIN)/python -m pip install -q -e '.[bench,clouds,compressed,cpu,mpi,test,lint$(TEST_CUDA)]'
	touch $@
