PYTHON ?= python3
BIN := .venv/bin
READY := .venv/ready

.PHONY: demo test lint cosim-long boards bench bench-accuracy bench-design bench-fpga figures registers
.PHONY: formal mutants coverage bench-recording

# Golden vectors, the decoder core against them, and a bitstream.
demo: $(READY)
	$(BIN)/codedpilot vectors examples/link.toml --snr 13 --frames 32 --seed 1 -o build/demo/vectors
	$(BIN)/codedpilot cosim build/demo/vectors --core decoder
	$(BIN)/codedpilot synth --core decoder --board icebreaker -o build/demo/icebreaker

test: $(READY)
	$(BIN)/pytest -n auto --maxprocesses 4 -q

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

# The rest take long. docs/performance.md holds what they print.
cosim-long: $(READY)
	$(BIN)/python benchmarks/cosim.py

formal: $(READY)
	$(BIN)/python verification/formal.py

mutants: $(READY)
	$(BIN)/python verification/mutants.py

coverage: $(READY)
	$(BIN)/python verification/hdl_coverage.py

boards: $(READY)
	$(BIN)/python benchmarks/fpga.py boards

bench-fpga: $(READY)
	$(BIN)/python benchmarks/fpga.py decoders receivers stages

bench: $(READY)
	$(BIN)/python benchmarks/speed.py $(AFF3CT)

bench-accuracy: $(READY)
	$(BIN)/python benchmarks/accuracy.py

bench-design: $(READY)
	$(BIN)/python benchmarks/design.py

bench-recording: $(READY)
	$(BIN)/python benchmarks/recording.py

figures: $(READY)
	$(BIN)/codedpilot figures -o build/figures
	$(BIN)/codedpilot figures -o build/figures --only refinement

registers: $(READY)
	$(BIN)/codedpilot registers --header > docs/codedpilot_registers.h
	sed '/^| Address/,$$d' docs/registers.md > .venv/registers.md
	$(BIN)/codedpilot registers >> .venv/registers.md
	mv .venv/registers.md docs/registers.md

$(READY): pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --disable-pip-version-check -e '.[sim,fpga,formal,cluster,dev]'
	touch $@
