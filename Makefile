# Paths are relative, so that the checkout may lie in a folder with a space in its name.
PYTHON ?= python3
BIN := .venv/bin
CHECKING := TOPTIM_HOME=.check DATABASE_URL= REDIS_URL=

# Tests start many processes, and each would compile Django anew.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo test check pytest quick-tests lint setup test-setup messages lock

demo: setup
	@exec $(BIN)/toptim demo $(if $(PORT),--port $(PORT))

test: test-setup
	@$(MAKE) --no-print-directory --jobs 2 lint pytest

check: test-setup
	@$(MAKE) --no-print-directory --jobs 2 lint quick-tests

quick-tests: test-setup
	$(BIN)/pytest -n 2 --dist worksteal -q -m "not slow"

pytest: test-setup
	$(BIN)/pytest -n 2 --dist worksteal -q

lint: .venv/.for-tests
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(CHECKING) $(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/djlint templates --lint
	$(CHECKING) $(BIN)/toptim makemigrations --check --dry-run

setup: .venv/.for-running
	@sh scripts/system-packages.sh run

test-setup: .venv/.for-tests
	@sh scripts/system-packages.sh test

.venv/.made:
	@sh scripts/make-venv.sh "$(PYTHON)"
	@touch $@

.venv/.for-running: .venv/.made pyproject.toml requirements.lock
	$(BIN)/python -m pip install --quiet --constraint requirements.lock --editable .
	@touch $@

# Most of what is installed is never imported, so compiling it all would only cost time.
.venv/.for-tests: .venv/.made pyproject.toml requirements.lock
	$(BIN)/python -m pip install --quiet --no-compile --constraint requirements.lock --editable '.[dev]'
	@touch $@ .venv/.for-running

# Needs GNU gettext. The compiled files are committed, so that installing does not.
messages: .venv/.for-running
	$(CHECKING) $(BIN)/toptim makemessages -l bs --no-location --no-wrap --no-obsolete -e html,py,txt -i tests
	for po in portal/locale*/bs/LC_MESSAGES/django.po; do msgfmt -o "$${po%.po}.mo" "$$po"; done

lock: .venv/.for-tests
	$(BIN)/python -m pip freeze --exclude-editable > requirements.lock
