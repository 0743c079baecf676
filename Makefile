PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
# Holds sequences, check.txt, peers.tsv and plates: see docs/benchmarks.md.
DATA ?= ../shared/data
LOWEST ?= runs/lowest
comma := ,
TRACKERS := mffpf clepf iclepf isiftpf mlpf hopf pf
SEQUENCES := $(DATA)/sequences
# An installed plate reader would change how mffpf tracks cars, so only the benchmark of plates gets one.
RUN := XDG_DATA_HOME=$(CURDIR)/runs/no-reader $(BIN)/python -m benchmarks
WITH_READER := XDG_DATA_HOME=$(CURDIR)/runs/reader
GATE := $(BIN)/pftrack bench sample_videos -t all --seeds 8 -j 2 --no-report -o runs/gate

.PHONY: demo test lint lowest gate baseline configs bench bench-accuracy bench-ablations bench-fixing bench-speed bench-scenes

demo: $(VENV)/installed
	$(BIN)/pftrack track sample_videos/road.mp4 --tracker mffpf
	$(BIN)/pftrack eval runs/road.mffpf.csv sample_videos/road.txt
	@echo "Watch runs/road.mffpf.mp4"

test: $(VENV)/installed-dev
	$(BIN)/pytest -q -n auto

lint: $(VENV)/installed-dev
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

# Runs the commands with each library at its lower bound. Those releases have wheels for Python 3.11 only.
# OpenCV's headless build stands in for the usual one, so that it also runs on a server.
lowest:
	$(PYTHON) -m venv --clear $(LOWEST)/venv
	grep -oE '"[][a-z_-]+>=[0-9.]+' pyproject.toml | sed 's/"//; s/>=/==/; s/contrib-python/&-headless/' > $(LOWEST)/pins.txt
	$(LOWEST)/venv/bin/pip install -q --no-compile -r $(LOWEST)/pins.txt
	$(LOWEST)/venv/bin/pip install -q --no-deps .
	cp sample_videos/road.* $(LOWEST)
	cd $(LOWEST) && export PATH="$$PWD/venv/bin:$$PATH" && \
	  pftrack track road.mp4 && \
	  pftrack eval runs/road.mffpf.csv road.txt --min-auc 0.5 && \
	  pftrack measure runs/road.mffpf.csv && \
	  pftrack render road.mp4 runs/road.mffpf.csv --blur && \
	  pftrack export road.mp4 runs/road.mffpf.csv --to yolo,coco,mlt --every 20 -o runs/set && \
	  pftrack batch road.mp4 --end 10 --force -o runs/batch && \
	  pftrack track road.mp4 --preset accurate --end 10 -o runs/accurate && \
	  python -c "import distributed, pftrack_cli.review.server"

# Processors round differently, which acts like other seeds. Each tolerance is twice the widest spread that gives.
gate: $(VENV)/installed
	$(GATE) --baseline sample_videos/baseline.csv --tolerance 0.04 --sequence-tolerance 0.08

baseline: $(VENV)/installed
	$(GATE)
	cp runs/gate/scores.csv sample_videos/baseline.csv

configs: $(VENV)/installed
	for name in $(TRACKERS); do \
	  $(BIN)/pftrack config $$name > configs/$$name.yaml && \
	  $(BIN)/pftrack config $$name --preset paper > configs/paper/$$name.yaml || exit 1; \
	done

# The figures of docs/benchmarks.md. It takes about 90 minutes on two idle cores.
bench: bench-accuracy bench-ablations bench-fixing bench-speed bench-scenes

bench-accuracy: $(VENV)/installed-dev
	$(RUN).accuracy $(DATA)
	$(RUN).accurate $(DATA)

bench-ablations: $(VENV)/installed
	$(RUN).ablations $(DATA)

bench-fixing: $(VENV)/installed-dev
	$(RUN).both_ways $(SEQUENCES)/varied -j 2
	$(RUN).simulated_user $(SEQUENCES)/varied $(SEQUENCES)/absence -j 2
	$(RUN).review

bench-speed: $(VENV)/installed-dev
	$(RUN).speed $(DATA)
	$(RUN).scaling
	$(RUN).pipeline
	$(RUN).throughput --clips 4 --rounds 1

bench-scenes: $(VENV)/installed-dev
	$(RUN).generated
	$(RUN).after_cuts $(SEQUENCES)/otb
	$(RUN).measuring
	$(RUN).outlines $(SEQUENCES)/varied $(DATA)/masks
	$(WITH_READER) $(BIN)/pftrack plate --install-reader
	$(WITH_READER) $(BIN)/python -m benchmarks.plates $(DATA)/plates

# OpenCV's usual wheel needs libGL. Where that is missing, the headless wheel takes its place.
define install
	test -x $(BIN)/pip || $(PYTHON) -m venv $(VENV)
	$(BIN)/pip install -q -e "$(1)"
	$(BIN)/python -c "import cv2" 2>/dev/null || { \
	  $(BIN)/pip uninstall -q -y opencv-contrib-python && \
	  $(BIN)/pip install -q --force-reinstall --no-deps opencv-contrib-python-headless; }
	touch $(VENV)/installed $@
endef

$(VENV)/installed: pyproject.toml
	$(call install,.)

$(VENV)/installed-dev: pyproject.toml
	$(call install,.[dev$(comma)cluster$(comma)accurate])
