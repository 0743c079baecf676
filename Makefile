PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
# Holds sequences/{otb,traffic,absence}, published and plates: see docs/benchmarks.md.
DATA ?= ../shared/data
comma := ,
TRACKERS := mffpf clepf iclepf isiftpf mlpf hopf pf
OTB := $(DATA)/sequences/otb
BENCH := $(BIN)/pftrack bench -j 2
GATE := $(BIN)/pftrack bench sample_videos -t all --seeds 4 -j 2 --no-report -o runs/gate

.PHONY: demo test lint gate baseline configs bench bench-accuracy bench-ablations bench-speed bench-scenes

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

# Processors round differently and a track magnifies that, hence the wide tolerance.
gate: $(VENV)/installed
	$(GATE) --baseline sample_videos/baseline.csv --tolerance 0.06 --sequence-tolerance 0.12

baseline: $(VENV)/installed
	$(GATE)
	cp runs/gate/scores.csv sample_videos/baseline.csv

configs: $(VENV)/installed
	for name in $(TRACKERS); do \
	  $(BIN)/pftrack config $$name > configs/$$name.yaml && \
	  $(BIN)/pftrack config $$name --preset paper > configs/paper/$$name.yaml || exit 1; \
	done

# The figures of docs/benchmarks.md. It takes over an hour on two idle cores.
bench: bench-accuracy bench-ablations bench-speed bench-scenes

bench-accuracy: $(VENV)/installed
	$(BENCH) $(DATA)/sequences/otb $(DATA)/sequences/traffic $(DATA)/sequences/absence \
	  -t all,csrt --seeds 3 --compare $(DATA)/published -o runs/bench
	$(BENCH) $(OTB) -s BlurCar2,Car1,Car4,CarScale -t all,csrt --seeds 3 --compare $(DATA)/published -o runs/cars
	$(BENCH) $(OTB) --seeds 3 --jitter 0.1 --no-report -o runs/jitter
	$(BENCH) $(OTB) --seeds 3 --set correlation.enabled=false --no-report -o runs/two-cues
	$(BENCH) $(OTB) -t all --preset paper --no-report -o runs/paper

bench-ablations: bench-accuracy
	$(BIN)/python benchmarks/ablations.py $(OTB) runs/bench/scores.csv

bench-speed: $(VENV)/installed
	$(BIN)/python benchmarks/scaling.py
	$(BIN)/python benchmarks/pipeline.py --frames 900
	$(BIN)/python benchmarks/throughput.py --clips 4 --rounds 1

bench-scenes: $(VENV)/installed
	$(BIN)/python -m benchmarks.generated
	$(BIN)/python benchmarks/plates.py $(DATA)/plates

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
	$(call install,.[dev$(comma)cluster])
