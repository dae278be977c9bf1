# `make setup` needs Python 3.11 or newer, make and a C compiler. Choose one with PYTHON=...
PYTHON ?= $(shell for name in python3 python3.13 python3.12 python3.11; do \
	$$name -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null \
	&& echo $$name && break; done)

BIN := .venv/bin
PIP_INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check
# Without bytecode, every task starts several times slower. Packages' own tests need none.
COMPILE := $(BIN)/python -W ignore -m compileall -q -j 4 -x '/site-packages/(.*/tests|mypyc?)/'
export PATH := $(CURDIR)/$(BIN):$(PATH)

DEPENDENCIES := .venv/.dependencies
PROJECT := build/.project
KERNEL_SOURCES := $(shell find csd -name '*.pyx' -o -name '*.pxd')

.PHONY: setup demo test test-slurm test-slurm-full test-install test-rivals test-sanitized lint docs bench optima

setup: $(PROJECT)

demo: setup
	$(BIN)/snakemake --workflow-profile profiles/demo

test: setup
	$(BIN)/pytest --numprocesses auto --maxprocesses 8 --dist worksteal

test-slurm: setup
	$(BIN)/pytest -m 'slurm and not slurm_full' tests/slurm

test-slurm-full: setup
	$(BIN)/pytest -m slurm tests/slurm

test-install: setup
	$(BIN)/pytest -m install tests/install tests/search/peers

test-rivals: setup
	$(BIN)/pytest -m rivals tests/benchmark

# The searches' tests on a copy whose kernels check each access to memory and each sum. Needs GCC.
SANITIZED := build/sanitized
SANITIZE := -fsanitize=address,undefined -fno-sanitize-recover=all
test-sanitized: setup
	rm -rf $(SANITIZED) && mkdir -p $(SANITIZED)
	cp -R csd snakemake_executor_plugin_csd_slurm tests LICENSE README.md pyproject.toml setup.py $(SANITIZED)
	find $(SANITIZED) -name '*.so' -delete
	cd $(SANITIZED) && CFLAGS='-O0 -fno-wrapv $(SANITIZE)' LDFLAGS='$(SANITIZE)' \
		$(CURDIR)/$(BIN)/python setup.py --quiet build_ext --inplace
	cd $(SANITIZED) && LD_PRELOAD="$$(gcc -print-file-name=libasan.so) $$(gcc -print-file-name=libstdc++.so)" \
		ASAN_OPTIONS=detect_leaks=0 PYTHONMALLOC=malloc PMLB_DIR= $(CURDIR)/$(BIN)/python -m pytest \
		--capture=sys tests/search/exact tests/search/heuristics tests/model/test_encoding.py

lint: setup
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/lint-imports --no-logo
	$(BIN)/snakefmt --check Snakefile rules

docs: setup
	$(BIN)/python -m scripts.settings_page

bench: setup
	$(BIN)/python -m scripts.benchmark $(BENCH)

# Improve the table of optima that the package ships. TABLE=fresh_optima starts from nothing, and
# SETTINGS='pmlb_dir=DIR' goes to --config.
TABLE := optima
optima: setup
	$(BIN)/snakemake $(TABLE) --cores all --configfile configs/optima.yaml --config study=optima $(SETTINGS)
	@grep cases: results/optima/logs/$(TABLE).log
	cp results/optima/$(TABLE).csv csd/study/storage/optima.csv

# uv is several times quicker, but only pip knows a site's own index and certificates.
$(DEPENDENCIES): envs/requirements.txt
	@test -x $(BIN)/python || test -n "$(PYTHON)" \
		|| { echo "Python 3.11 or newer is needed: make setup PYTHON=/path/to/python" >&2; exit 1; }
	@test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	@echo "Installing the packages of $< into .venv"
	@$(PIP_INSTALL) --constraint $< uv
	@$(BIN)/uv pip install --quiet --python $(BIN)/python --requirement $< \
		|| { echo "Trying pip instead"; $(PIP_INSTALL) --requirement $<; }
	@$(COMPILE) .venv/lib >/dev/null || true
	@touch $@

# Installing compiles every kernel. If only kernels changed, build_ext compiles just those.
$(PROJECT): $(DEPENDENCIES) pyproject.toml setup.py $(KERNEL_SOURCES)
	@echo "Compiling the kernels"
	@$(if $(filter-out $(KERNEL_SOURCES),$?), \
		$(PIP_INSTALL) --no-deps --no-build-isolation --editable ., \
		$(BIN)/python setup.py --quiet build_ext --inplace)
	@$(COMPILE) csd
	@mkdir -p $(@D) && touch $@
