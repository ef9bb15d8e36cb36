PYTHON ?= python3.11
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: install demo test servers test-long cluster-demo lint reference docs lock

install: $(VENV)/installed

$(VENV)/installed: requirements.lock pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(BIN)/pip install --quiet --requirement requirements.lock
	$(BIN)/pip install --quiet --no-deps --no-build-isolation --editable .
	touch $@

demo: install
	$(BIN)/wind-assets demo data

# The browser tests need Chromium on PATH. Where it can, this installs Debian's.
test: install
	@command -v chromium >/dev/null || ! command -v apt-get >/dev/null || [ "$$(id -u)" != 0 ] || \
		{ apt-get update -qq && DEBIAN_FRONTEND=noninteractive apt-get install -qq chromium >/dev/null; }
	$(BIN)/python -m compileall -q wind_assets
	$(BIN)/pytest --numprocesses logical --maxprocesses 4 --dist loadgroup --no-loadscope-reorder -m "not long"

# What the long tests start. It needs root on Debian, and micromamba for SeaweedFS, which serves S3.
servers: install
	apt-get update -qq
	DEBIAN_FRONTEND=noninteractive apt-get install -qq chromium mariadb-server openssh-server postgresql redis-server >/dev/null
	command -v weed >/dev/null || test -x $(VENV)/servers/bin/weed || \
		micromamba create --quiet --yes --prefix $(abspath $(VENV))/servers --channel conda-forge seaweedfs
	$(BIN)/python -m scripts.servers

# The tests that start servers or take minutes. One whose server is not installed is skipped, with the reason.
test-long: install
	$(BIN)/pytest --numprocesses 2 --dist loadgroup --no-loadscope-reorder -rs -m long $(LONG_TESTS)

# Where it can, this installs Debian's Redis and PostgreSQL.
cluster-demo:
	@{ command -v redis-server && test -d /usr/lib/postgresql; } >/dev/null || ! command -v apt-get >/dev/null || \
		[ "$$(id -u)" != 0 ] || \
		{ apt-get update -qq && DEBIAN_FRONTEND=noninteractive apt-get install -qq redis-server postgresql >/dev/null; }
	$(MAKE) test-long LONG_TESTS=tests/orchestration/test_cluster.py

lint: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# Rewrites docs/reference/ from the settings' docstrings, the commands, the signal catalogue and dbt's YAML,
# and docs/glossary.md from the report's glossary.
reference: install
	$(BIN)/python -m scripts.reference
	$(BIN)/python -m scripts.glossary

# Builds the manual into build/site. A broken link or anchor fails it, and so does a page that mkdocs.yml leaves out.
docs: install
	$(BIN)/mkdocs build --strict

# Resolves pyproject.toml anew. torch is held at the tested release, and locked without its local build tag.
lock:
	$(PYTHON) -m venv --clear build/lock
	build/lock/bin/pip install --quiet torch==2.13.0 ".[cluster,dev]" editables
	build/lock/bin/pip freeze --exclude wind-assets | sed -E 's/\+[a-z0-9]+$$//; s/^(nvidia|cuda|triton).*/&; sys_platform == "linux"/; s/^uvloop.*/&; sys_platform != "win32"/' > requirements.lock
