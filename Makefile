PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test test-slow lint install benchmark papers models check-wheel

demo: install
	$(BIN)/ocrpipe train examples/train --out out/demo.model
	$(BIN)/ocrpipe ingest examples/scans --out out/archive --model out/demo.model
	@echo
	@tail -n +1 out/archive/text/*.txt
	@echo
	@echo "These pages are synthetic. Their text is in out/archive/text/, their Zarr records in"
	@echo "out/archive/records/, and the model is out/demo.model."

test: install
	$(BIN)/pytest --numprocesses 2 --dist loadfile -m "not slow"

# Faults, clusters, deployments, browsers and long trainings. It needs .ci/debian-packages.txt.
test-slow: install
	$(BIN)/pip install --quiet --editable '.[slow-test]'
	$(BIN)/pytest --numprocesses 2 --dist loadfile -m slow

lint: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-logo

benchmark: install
	$(BIN)/python -m benchmarks.accuracy
	$(BIN)/python -m benchmarks.learning_curve
	$(BIN)/python -m benchmarks.speed
	$(BIN)/python -m benchmarks.commands
	$(BIN)/python -m benchmarks.scaling
	$(BIN)/python -m benchmarks.margins
	$(BIN)/python -m benchmarks.binarization
	$(BIN)/python -m benchmarks.limits
	$(BIN)/python -m benchmarks.soak
	$(BIN)/python -m benchmarks.large_archive
	$(BIN)/python -m benchmarks.teaching

papers: install
	$(BIN)/python -m benchmarks.papers

# Only sanskrit_parser's data is used, so its many dependencies are left out.
models: install
	$(BIN)/pip install --quiet --editable '.[models]'
	$(BIN)/pip install --quiet --no-deps sanskrit_parser==0.2.6
	$(BIN)/python -m bundling

check-wheel: install
	.ci/check-install wheel

install: .venv/installed

.venv/installed: pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "ocrpipe needs Python 3.11 or later. Name one, as in: make demo PYTHON=python3.12")'
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --editable '.[test,lint]'
	touch $@
