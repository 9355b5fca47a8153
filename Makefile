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

demo: out/monday.warc.gz out/tuesday.warc.gz | $(READY)
	rm -f out/site.grz
	$(GRAPHZIP) compress out/monday.warc.gz -o out/site.grz --snapshot monday --predecessors
	$(GRAPHZIP) compress out/tuesday.warc.gz -o out/site.grz --snapshot tuesday --verify
	$(GRAPHZIP) stat out/site.grz
	$(GRAPHZIP) query out/site.grz predecessors https://example.org/privacy/
	$(GRAPHZIP) rank out/site.grz --top 5
	$(GRAPHZIP) diff out/site.grz

out/monday.warc.gz: NIGHT = 1
out/tuesday.warc.gz: NIGHT = 2
out/monday.warc.gz out/tuesday.warc.gz: scripts/demo_site.py
	mkdir -p out
	$(PYTHON) $< $(NIGHT) > $@

clean:
	rm -rf out

include reproduce.mk
