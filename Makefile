PYTHON ?= python3
BIN := .venv/bin
# Container images often set this. Each of the many processes would then compile every import.
unexport PYTHONDONTWRITEBYTECODE
export PATH := $(PATH):$(CURDIR)/.venv/tools/bin
PIP := OCRPIPE_KERNELS=none $(BIN)/pip install --quiet --no-compile
# On Linux, plain `torch` brings gigabytes of CUDA. Its makers' index has the CPU build, if pip's has not.
CPU_TORCH := { $(PIP) --no-deps 'torch==2.13.0+cpu' 2>/dev/null || \
	$(PIP) --no-deps 'torch==2.13.*' --index-url https://download.pytorch.org/whl/cpu; }
PYTEST := $(BIN)/pytest --numprocesses 2 --dist loadfile --no-loadscope-reorder

.PHONY: demo test test-slow test-all slow-test-tools conda-tools lint install kernels benchmark papers models handwriting-models check-wheel

demo: .venv/runnable
	$(BIN)/ocrpipe train examples/cursive/train --out out/demo.model --reader encoder --no-prefect
	$(BIN)/ocrpipe ingest examples/cursive/scans --out out/archive --model out/demo.model
	@echo
	@tail -n +1 out/archive/text/*.txt
	@echo
	@echo "These pages are synthetic. Their text is in out/archive/text/, their Zarr records in"
	@echo "out/archive/records/, and the model is out/demo.model."

test: install
	$(PYTEST) -m "not slow"

# Faults, clusters, Prefect, deployments, browsers and long trainings. It needs .ci/debian-packages.txt,
# and `make conda-tools`. A test whose program is missing is skipped.
test-slow: slow-test-tools
	$(PYTEST) -m slow

# Both sets in one run, in which they share their trained model, clusters and Prefect database.
test-all: slow-test-tools
	$(PYTEST)

slow-test-tools: install
	$(PIP) --editable '.[slow-test]'

# MinIO and veraPDF, which Debian lacks. It needs micromamba.
conda-tools: .venv/tools/installed

.venv/tools/installed: .ci/conda-packages.txt
	micromamba create --quiet --yes --prefix $(CURDIR)/.venv/tools --override-channels --channel conda-forge --file $<
	touch $@

lint: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-logo

BENCHMARKS := accuracy handwriting untyped layout learning_curve speed commands scaling margins binarization limits soak large_archive teaching

benchmark: install
	@for name in $(BENCHMARKS); do $(BIN)/python -m benchmarks.$$name || missed="$$missed $$name"; done; \
	test -z "$$missed" || { echo "Failed, or missed a target:$$missed" >&2; exit 1; }

papers: install
	$(BIN)/python -m benchmarks.papers

models: install
	$(BIN)/python -m bundling.pretraining prepare
	$(BIN)/python -m bundling.printed render
	$(BIN)/python -m bundling.printed train
	$(BIN)/python -m bundling.printed build
	$(BIN)/python -m bundling.printed detector
	$(BIN)/python -m bundling

# From the committed checkpoint. docs/models.md says how to pretrain it further.
handwriting-models: install
	$(BIN)/python -m bundling.pretraining prepare
	$(BIN)/python -m bundling.pretraining build handwriting --minutes 49
	$(BIN)/python -m bundling.pretraining build medieval --minutes 21

check-wheel: install
	.ci/check-wheel

# After a change to a module that has kernels. Until then, Numba compiles them at their first call.
kernels: install
	$(BIN)/python -m ocrpipe.runtime.build_kernels

install: .venv/installed

.venv/installed: .venv/runnable
	$(PIP) --editable '.[test,lint]'
	touch $@

# Building a wheel leaves the compiled kernels in ocrpipe/, on one core while the other installs.
.venv/runnable: pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "ocrpipe needs Python 3.11 or later. Name one, as in: make demo PYTHON=python3.12")'
	$(PYTHON) -m venv .venv
	$(BIN)/pip wheel --quiet --no-deps --wheel-dir .venv/wheel . & $(CPU_TORCH) && $(PIP) --editable . && wait $$!
	rm -r .venv/wheel
	touch $@
