# Each target sets up what it needs in .venv. It takes Python 3.11 or newer and a C compiler.
BASE_PYTHON ?= python3
VENV ?= .venv
PYTHON := $(VENV)/bin/python
READY := $(VENV)/ready
UV := $(VENV)/bin/uv --quiet
JOBS ?= auto
C_FILES := $(shell find csrc -name '*.[ch]')
NEED_DATA = $(if $(EDGEHEART_DATA),,$(error Set EDGEHEART_DATA to the folder of public recordings))

.PHONY: demo test check lowest dist data bench tables weights clean
demo: $(READY)
	$(VENV)/bin/edgeheart demo

test: $(VENV)/ready-test
	$(PYTHON) -m pytest -n $(JOBS) --maxprocesses 4 $(ARGS)

check: $(VENV)/ready-check
	$(VENV)/bin/ruff check .
	$(VENV)/bin/ruff format --check .
	$(VENV)/bin/mypy
	$(VENV)/bin/lint-imports
	$(VENV)/bin/clang-format --dry-run --Werror $(C_FILES)
	cppcheck --quiet --error-exitcode=1 --std=c99 --enable=warning,performance,portability \
		--inline-suppr -Icsrc/include -Icsrc/boards/common $(filter-out csrc/export/%,$(filter %.c,$(C_FILES)))

# The wheel is built from the sdist, so it cannot hold anything that the sdist lacks.
dist: $(VENV)/ready-dist
	rm -rf dist
	$(PYTHON) -m build

# The oldest declared version of every dependency: first alone, as a user has them, then tested.
LOWEST := build/lowest
LOWEST_TESTS := tests/io tests/commands/test_batches.py tests/timing/test_ecg.py
lowest: $(VENV)/ready-dist
	rm -rf $(LOWEST)
	$(UV) venv --python $(PYTHON) $(LOWEST)
	$(UV) pip install --python $(LOWEST) --resolution lowest-direct --only-binary :all: \
		-r pyproject.toml --extra audio --extra ble 'setuptools>=77'
	$(PYTHON) -m build --sdist --outdir $(LOWEST) >/dev/null
	$(UV) pip install --python $(LOWEST) --no-deps --no-build-isolation $(LOWEST)/*.tar.gz
	env -u PYTHONPATH $(LOWEST)/bin/python -P tests/core/main_job.py
	$(UV) pip install --python $(LOWEST) hypothesis pytest pytest-xdist
	$(LOWEST)/bin/python -m pytest -q -n $(JOBS) --maxprocesses 4 $(LOWEST_TESTS)

# docs/data.md says what to put in DOWNLOADS. Without it, this checks the folder that is there.
data: $(READY)
	$(NEED_DATA)
	$(PYTHON) -m training.datasets $(EDGEHEART_DATA) $(if $(DOWNLOADS),--downloads $(DOWNLOADS))

# The pages are written even if a target is missed; the exit status says so.
bench: $(VENV)/ready-bench
	$(NEED_DATA)
	mkdir -p build
	$(PYTHON) -m pytest bench --benchmark-json build/bench.json; status=$$?; \
		$(PYTHON) bench/figures.py || status=1; \
		$(PYTHON) bench/walks.py && exit $$status

# WEIGHTS=FILE compiles another network into the C kernel.
tables: $(READY)
	$(PYTHON) -m training.tables $(if $(WEIGHTS),--weights $(WEIGHTS))

# SMOKE=1 runs every step briefly, in a copy of the checkout, and changes nothing here.
weights: $(VENV)/ready-train
	$(NEED_DATA)
	$(PYTHON) -m training.remake $(EDGEHEART_DATA) $(if $(SMOKE),--smoke)

data tables weights: export PYTHONPATH := host

clean:
	rm -rf $(VENV) build dist *.egg-info edgeheart/kernel/_native.*

$(PYTHON):
	@$(BASE_PYTHON) -c 'import sys; sys.exit("edgeheart needs Python 3.11 or newer; set BASE_PYTHON" if sys.version_info < (3, 11) else 0)'
	$(BASE_PYTHON) -m venv $(VENV) || { rm -f $@; false; }

# Python compiles a module when it is first imported, and most never are.
INSTALL = $(PYTHON) -m pip install --quiet --disable-pip-version-check --no-compile --editable
$(READY): pyproject.toml setup.py native.py $(C_FILES) | $(PYTHON)
	$(INSTALL) .
	@touch $@

$(VENV)/ready-%: pyproject.toml | $(READY)
	$(INSTALL) '.[$*]'
	@touch $@

include csrc/firmware.mk
