PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
READY := $(VENV)/.installed

# Many tests start a process, which would otherwise parse the whole source again.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: report test lint test-design test-short test-slow manual reference manual-outputs clean

report: $(READY)
	$(BIN)/stockfit run orh3b --out results/orh3b

test: lint
	$(BIN)/pytest -n 2 --dist loadfile

test-design: $(READY)
	$(BIN)/pytest -n 2 -m "design and slow"

test-short: $(READY)
	$(BIN)/pytest -n 2 -m "slow or not slow" tests/test_manual.py::test_a_term_added_in_pymc_reaches_the_report \
		tests/workbench/api/test_extending.py::test_arviz_reads_a_results_folder \
		tests/fitting/sampling/test_pymc_engine.py::test_pymc_shows_its_progress_and_keeps_to_the_time_budget

test-slow: $(VENV)/.notebooks
	$(BIN)/pytest -m slow -n 2

manual: $(VENV)/.docs
	$(BIN)/mkdocs build --strict

# The manual's tables of commands, study keys and Python names.
reference: $(READY)
	$(BIN)/python manual/generated_reference.py

# The printed output, the figures and the notebooks of the manual. PAGES may name some of them.
manual-outputs: $(VENV)/.notebooks
	$(BIN)/python manual/outputs.py $(PAGES)

# mypy needs the installed shape of the package, so it gets a tree of links.
lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	rm -rf build/typed && mkdir -p build/typed/stockfit
	ln -s "$(CURDIR)"/workbench/* $(foreach folder,data models fitting reports systems,"$(CURDIR)/$(folder)") build/typed/stockfit
	cd build/typed && "$(abspath $(BIN))/mypy" --config-file ../../pyproject.toml --cache-dir ../mypy -p stockfit

$(READY): pyproject.toml constraints.txt
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet --constraint constraints.txt --editable ".[test]"
	touch $@

$(VENV)/.docs $(VENV)/.notebooks: $(VENV)/.%: $(READY)
	$(BIN)/python -m pip install --quiet --constraint constraints.txt --editable ".[$*]"
	touch $@

clean:
	rm -rf $(VENV) build dist *.egg-info
