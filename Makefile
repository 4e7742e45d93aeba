# Each target works alone on a fresh machine: it installs a Fortran compiler if there is none,
# makes a virtual environment, and builds pycrop in it.

PYTHON ?= python3
VENV ?= .venv
KERNEL_COVERAGE ?= false

BIN := $(abspath $(VENV))/bin
RUN := PATH="$(BIN):$$PATH"
# The install is editable, so it rebuilds the kernel on import, with the tools of the environment.
INSTALL := $(RUN) python -m pip install --quiet --no-build-isolation -Cbuild-dir="$(abspath $(VENV))/build"

.PHONY: demo test coverage measure-coverage lint docs wheel bench install dev clean

demo: install
	$(RUN) pycrop demo --out demo

test: dev
	$(RUN) python -m pytest

# In an environment of its own, whose debug build counts the lines that it runs.
coverage:
	$(MAKE) measure-coverage VENV="$(VENV)-coverage" KERNEL_COVERAGE=true

measure-coverage: dev
	find "$(VENV)/build" -name "*.gcda" -delete
	$(RUN) python -m pytest --cov=pycrop --cov-fail-under=90
	$(RUN) PYCROP_KERNEL=debug python -m pytest --quiet tests/kernel tests/engine tests/models
	$(RUN) gcovr --root . --filter src_fortran --print-summary --fail-under-line 85 --txt - "$(VENV)/build"

lint: dev $(VENV)/docs-tools  # mypy reads mkdocs for the hook of the manual.
	$(RUN) ruff check .
	$(RUN) ruff format --check .
	$(RUN) python -m mypy
	$(RUN) fortitude check src_fortran
	@# Without `site`, as the editable install's finder would show it an empty package.
	PYTHONPATH="$$("$(BIN)/python" -c 'import sysconfig; print(sysconfig.get_path("purelib"))')" \
		"$(BIN)/python" -S "$(BIN)/lint-imports" --no-cache

docs: $(VENV)/installed $(VENV)/docs-tools
	$(RUN) python -m mkdocs build --strict

# The wheel is built from the sdist, which holds what is committed. It is then tried as a user without a compiler
# would: in an environment of its own, with nothing else on the PATH.
wheel: $(VENV)/wheel-tools
	rm -rf dist build/wheel
	$(RUN) python -m build --outdir build/wheel
	$(RUN) auditwheel repair --strip --wheel-dir dist build/wheel/*.whl
	mv build/wheel/*.tar.gz dist
	trial=$$(mktemp -d) && trap 'rm -rf "$$trial"' EXIT && "$(PYTHON)" -m venv "$$trial" && \
		"$$trial/bin/python" -m pip install --quiet dist/*.whl && \
		PATH="$$trial/bin" python tools/check_install.py --bundled

bench: dev
	$(RUN) python -m benchmarks $(ARGS)

install: $(VENV)/installed
dev: $(VENV)/installed-for-development

clean:
	rm -rf build demo dist site "$(VENV)/build" "$(VENV)/installed" "$(VENV)/installed-for-development"

$(VENV)/build-tools:
	sh tools/install_compiler.sh "$(PYTHON)"
	"$(PYTHON)" -m venv "$(VENV)"
	$(RUN) python -m pip install --quiet "pip>=25.1" "meson-python>=0.17" "meson>=1.4" ninja "numpy>=2.0"
	touch $@

$(VENV)/docs-tools $(VENV)/wheel-tools: $(VENV)/%-tools: $(VENV)/build-tools pyproject.toml
	$(RUN) python -m pip install --quiet --group $*
	touch $@

$(VENV)/installed: $(VENV)/build-tools pyproject.toml
	rm -f "$(VENV)/installed-for-development"
	$(INSTALL) -Csetup-args=-Dkernels=baseline,v3 --editable .
	touch $@

$(VENV)/installed-for-development: $(VENV)/build-tools pyproject.toml
	$(INSTALL) -Csetup-args=-Dkernels=baseline,v3,debug -Csetup-args=-Dkernel_coverage=$(KERNEL_COVERAGE) \
		--editable ".[dev]"
	touch "$(VENV)/installed" $@
