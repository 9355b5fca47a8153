PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
READY := $(VENV)/.ready
GRAPHZIP := $(BIN)/graphzip

.PHONY: test test-oldest fuzz lint figures demo clean
.DELETE_ON_ERROR:

test: $(READY)
	$(BIN)/pytest -q -n auto

# uv can pick the lowest versions that pyproject.toml allows, which pip cannot.
test-oldest: $(READY)
	$(BIN)/pip install --quiet uv
	$(BIN)/uv venv --quiet --clear --python $(BIN)/python $(VENV)-oldest
	$(BIN)/uv pip install --quiet --python $(VENV)-oldest --resolution lowest-direct --editable '.[test]'
	$(VENV)-oldest/bin/pytest -q -n auto

fuzz: $(READY)
	$(BIN)/python -m tests.fuzz damage --trials 1200
	$(BIN)/python -m tests.fuzz codec --trials 2000
	$(BIN)/python -m tests.fuzz container --trials 10000
	$(BIN)/python -m tests.fuzz names --trials 10000
	$(BIN)/python -m tests.fuzz weights --trials 10000
	$(BIN)/python -m tests.fuzz series --trials 3000
	$(BIN)/python -m tests.fuzz readers --trials 10000
	$(BIN)/python -m tests.fuzz archives --trials 5000

figures: $(READY)
	$(BIN)/pip install --quiet --editable '.[bench]'
	$(BIN)/python scripts/figures --data '$(GRAPHZIP_DATA)' $(GROUPS)

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

$(READY): pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(BIN)/pip install --quiet --editable '.[dev]'
	touch $@

demo: out/synthetic-crawl.tsv
	$(GRAPHZIP) compress --force $<
	$(GRAPHZIP) stat out/synthetic-crawl.grz
	$(GRAPHZIP) query out/synthetic-crawl.grz successors 5
	$(GRAPHZIP) verify out/synthetic-crawl.grz

out/synthetic-crawl.tsv: scripts/synthetic_crawl.py | $(READY)
	mkdir -p out
	$(BIN)/python $< > $@

clean:
	rm -rf out

include reproduce.mk
