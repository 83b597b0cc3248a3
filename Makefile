PYTHON ?= python3
BIN := .venv/bin
STUBS_VERSION := 1.28.0.post4
MICROPYTHON_VERSION := 1.29.0
RP2040JS_VERSION := 1.4.3
RP2040PY_VERSION := 0.3.6

.PHONY: demo test lint benchmark micropython clean

demo: .venv/.run
	$(BIN)/evse sim --board pico-ac
	$(BIN)/evse sim --board pico-lev

test: .venv/.test
	$(BIN)/pytest -q -n auto

lint: .venv/.lint .venv/.test .venv/.benchmark .tools/stubs-rp2/.done .tools/stubs-esp32/.done
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/basedpyright -p typecheck/rp2.json
	$(BIN)/basedpyright -p typecheck/esp32.json

# UF2=path adds an emulated Pico. It needs Node.js, and MicroPython's RPI_PICO build at that path.
benchmark: .venv/.benchmark $(if $(UF2),.tools/rp2040js/.done .tools/rp2040py/.done)
	$(BIN)/python -m benchmarks $(if $(UF2),--uf2 "$(UF2)")

.tools/rp2040js/.done:
	npm install --loglevel=error --no-save --no-package-lock --ignore-scripts --prefix $(@D) \
		rp2040js@$(RP2040JS_VERSION)
	touch $@

# Only for its copy of the boot ROM.
.tools/rp2040py/.done: .venv/.run
	$(BIN)/pip install -q --upgrade --no-deps --target $(@D) rp2040py==$(RP2040PY_VERSION)
	touch $@

# MicroPython's unix port, for `--runtime micropython` and the tests that use it.
micropython: .tools/micropython/bin/micropython

.tools/micropython/bin/micropython:
	micromamba create -q -y -p $(CURDIR)/.tools/micropython -c conda-forge \
		micropython=$(MICROPYTHON_VERSION)

.tools/stubs-%/.done: .venv/.run
	$(BIN)/pip install -q --upgrade --target $(@D) micropython-$*-stubs==$(STUBS_VERSION)
	touch $@

.venv/.run: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/pip install -q --disable-pip-version-check -e .
	touch $@

# One for each extra in pyproject.toml.
.venv/.%: .venv/.run
	$(BIN)/pip install -q --disable-pip-version-check -e '.[$*]'
	touch $@

clean:
	rm -rf .venv .tools
