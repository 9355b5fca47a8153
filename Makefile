PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
READY := $(VENV)/.ready
GRAPHZIP := $(BIN)/graphzip

.PHONY: test lint demo clean
.DELETE_ON_ERROR:

test: $(READY)
	$(BIN)/pytest -q -n auto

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
