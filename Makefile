PYTHON ?= python3
BIN := .venv/bin
PIP := $(BIN)/python -m pip install --quiet --constraint requirements.lock
CAS ?= ../shared/cas/cas-1988-1997.csv

# Without compiled bytecode every process that the tests start would compile the source again.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo test lint bench lock

# A throw-away key signs the sample; the supervisor's two commands then need only the PDF and the certificate.
demo: export RISERVA_KEY_PASSPHRASE = demo
demo: .venv/installed
	rm -rf out/demo
	$(BIN)/riserva keygen --name "Demo key, not for real use" --out out/demo/key.p12
	$(BIN)/riserva attest samples/esempio-2024 --key out/demo/key.p12 --role "Head of the actuarial function" --out out/demo/attestation.pdf
	rm out/demo/key.p12
	$(BIN)/riserva verify out/demo/attestation.pdf --trust out/demo/key.pem
	$(BIN)/riserva rerun out/demo/attestation.pdf --trust out/demo/key.pem
	@echo
	@echo "The attestation is $(CURDIR)/out/demo/attestation.pdf"

test: .venv/installed-dev
	$(BIN)/python -m pytest --quiet --numprocesses auto --maxprocesses 4 --dist loadfile --no-loadscope-reorder --whole -rs

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: .venv/installed benchmarks/.peers/installed
	for name in attest reserving feed tables exposures risk_model; do $(BIN)/python benchmarks/$$name.py || exit; done
	for name in calibrated market; do $(BIN)/python benchmarks/$$name.py $(CAS) || exit; done

lock: .venv/installed
	$(BIN)/python -m pip install --quiet uv
	$(BIN)/uv pip compile --quiet --universal --python-version 3.11 --extra dev --no-header --no-annotate pyproject.toml -o requirements.lock

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml requirements.lock | $(BIN)/python
	$(PIP) --editable .
	touch $@

.venv/installed-dev: pyproject.toml requirements.lock | $(BIN)/python
	$(PIP) --editable '.[dev]'
	touch $@ .venv/installed

# The peers get an environment of their own: they are measured, never depended on.
benchmarks/.peers/installed:
	$(PYTHON) -m venv benchmarks/.peers
	benchmarks/.peers/bin/python -m pip install --quiet chainladder==0.10.1 gemact==1.3.0
	touch $@
