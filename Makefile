PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
# Holds sequences/{otb,traffic,absence}, published and plates: see docs/benchmarks.md.
DATA ?= ../shared/data
comma := ,
TRACKERS := mffpf clepf iclepf isiftpf mlpf hopf pf
GATE := $(BIN)/pftrack bench sample_videos -t all --seeds 2 -j 2 --no-report -o runs/gate

.PHONY: demo test lint gate baseline configs bench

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

gate: $(VENV)/installed
	$(GATE) --baseline sample_videos/baseline.csv

baseline: $(VENV)/installed
	$(GATE)
	cp runs/gate/scores.csv sample_videos/baseline.csv

configs: $(VENV)/installed
	for name in $(TRACKERS); do \
	  $(BIN)/pftrack config $$name > configs/$$name.yaml && \
	  $(BIN)/pftrack config $$name --preset paper > configs/paper/$$name.yaml || exit 1; \
	done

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
