# `make datasets`, `make bench` and `make reproduce`; see docs/benchmarks.md.
#
#   GRAPHZIP_DATA=DIR   use the copies in DIR, and download nothing
#   LARGE=1             include the graphs that take gigabytes
#   GRAPHS='NAME ...'   only these graphs
#   CRAWLS='FILE ...'   inputs with URLs as names, for the comparison of blocks of URLs
#   BENCH_FLAGS='...'   more options for `graphzip bench`

OUT ?= out
export GRAPHZIP_DATA GRAPHZIP_DATASETS
PAPERS := -m scripts.reproduce
CATALOGUE := $(or $(GRAPHZIP_DATASETS),datasets.toml)

# Choosing the graphs needs only the standard library, so it works before there is an environment.
choose = $(shell GRAPHZIP_DATA='$(GRAPHZIP_DATA)' GRAPHZIP_DATASETS='$(GRAPHZIP_DATASETS)' \
	$(PYTHON) $(PAPERS) choose $(if $(filter-out 0,$(LARGE)),--large) $(1) $(GRAPHS) || echo '!')

ifneq ($(filter datasets bench reproduce $(OUT)/reproduce.txt,$(MAKECMDGOALS)),)
CHOSEN := $(call choose)
ifneq ($(filter !,$(CHOSEN)),)
$(error the graphs could not be chosen)
endif
IN_PAPERS := $(call choose,--with-figures)
endif

SOURCES := $(shell find graphzip -name '*.py')
FIGURES := $(IN_PAPERS:%=$(OUT)/reproduce/%.json)
# The Re-Pair paper's variants are also run on this graph, which is far smaller than its crawls.
VARIANTS := $(patsubst %,$(OUT)/reproduce/%.variants,$(filter cnr-2000-url,$(CHOSEN)))
CRAWLS ?= $(if $(GRAPHZIP_DATA),$(wildcard $(GRAPHZIP_DATA)/crawls/rust-1.85.tsv.xz))
COMPARISONS := $(VARIANTS) $(OUT)/reproduce/urls.txt
TIMINGS := $(CHOSEN:%=$(OUT)/bench/%.json)

.PHONY: datasets bench reproduce changed
.PRECIOUS: $(OUT)/datasets/%.ok

datasets: $(CHOSEN:%=$(OUT)/datasets/%.ok)

bench: $(TIMINGS) $(TIMINGS:.json=.png) | $(READY)
	@$(BIN)/python $(PAPERS) tables $(TIMINGS)

reproduce: $(OUT)/reproduce.txt
	@cat $<

$(OUT)/datasets/%.ok: $(CATALOGUE) | $(READY)
	@mkdir -p $(@D)
	$(BIN)/python $(PAPERS) fetch $*
	@touch $@

$(OUT)/bench/%.json $(OUT)/bench/%.png: $(OUT)/datasets/%.ok $(OUT)/bench/flags $(SOURCES)
	$(GRAPHZIP) bench $* $(BENCH_FLAGS) --json -f --plot $(@D)/$*.png > $(@D)/$*.json

$(OUT)/reproduce/%.json: $(OUT)/datasets/%.ok scripts/reproduce/ours.py $(SOURCES)
	@mkdir -p $(@D)
	$(BIN)/python $(PAPERS) measure $* > $@

$(OUT)/reproduce/%.variants: $(OUT)/datasets/%.ok $(wildcard scripts/reproduce/*.py) $(SOURCES)
	@mkdir -p $(@D)
	$(BIN)/python $(PAPERS) variants $* > $@

$(OUT)/reproduce/urls.txt: $(CRAWLS) $(OUT)/reproduce/crawls scripts/reproduce/url_blocks.py \
		$(SOURCES) | $(READY)
	$(BIN)/python $(PAPERS) urls $(CRAWLS) > $@

$(OUT)/reproduce.txt: $(FIGURES) $(COMPARISONS) $(OUT)/reproduce/choice $(CATALOGUE) \
		scripts/reproduce/report.py
	$(PYTHON) $(PAPERS) report $(FIGURES) > $@
	@cat $(COMPARISONS) >> $@

# These files hold settings, and are written again only when those differ.
holds = $(if $(shell echo '$(2)' | cmp -s - $(1) || echo no),changed)

$(OUT)/bench/flags: $(call holds,$(OUT)/bench/flags,flags: $(BENCH_FLAGS))
	@mkdir -p $(@D) && echo 'flags: $(BENCH_FLAGS)' > $@

$(OUT)/reproduce/choice: $(call holds,$(OUT)/reproduce/choice,$(GRAPHZIP_DATA): $(IN_PAPERS))
	@mkdir -p $(@D) && echo '$(GRAPHZIP_DATA): $(IN_PAPERS)' > $@

$(OUT)/reproduce/crawls: $(call holds,$(OUT)/reproduce/crawls,crawls: $(CRAWLS))
	@mkdir -p $(@D) && echo 'crawls: $(CRAWLS)' > $@
