PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check

.PHONY: demo test test-slow lint docs cuda-proofs mutants gpu-counts gpu-check

demo: .venv/installed
	$(BIN)/gpusched solve ta051

test: .venv/installed-test
	$(BIN)/python -m pytest --numprocesses 2 --quiet -m "not slow"

# The other combinations of rules, the thread sanitizer and the GPU architectures. All must be compiled.
test-slow: .venv/installed-test
	$(BIN)/python -m pytest --numprocesses 2 --quiet -m slow

lint: .venv/installed-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# The manual and the API reference, into site/. A broken link is an error.
docs: .venv/installed-docs
	$(BIN)/mkdocs build --strict

# CuPy and NVRTC (600 MB), with which `make test` proves the kernels. Neither needs a GPU.
# The tests' mock driver hooks into CuPy's binary interface, so its version is fixed.
cuda-proofs: $(BIN)/python
	$(INSTALL) "cupy-cuda12x==14.3.*" "cuda-toolkit[cudart,nvrtc]==12.9.*"

# Plants faults in the kernels and the papers' algorithms, to see that the tests catch each.
mutants: .venv/installed-test cuda-proofs
	$(BIN)/python -m tests.mutation.run $(FILES)

# Instructions, launches, waits and bytes of the GPU code. It needs g++, and no GPU.
gpu-counts: .venv/installed-test cuda-proofs
	$(INSTALL) nvidia-cuda-nvdisasm
	$(BIN)/python experiments/speed/gpu_counts.py

# On a machine with a GPU: tests and times it, into gpu-check.txt. For CUDA 13, add CUDA=cuda13.
CUDA ?= cuda12
gpu-check: .venv/installed-test
	$(INSTALL) --editable ".[$(CUDA)]"
	$(BIN)/python experiments/speed/gpu_check.py gpu-check.txt

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml | $(BIN)/python
	$(INSTALL) --editable .
	@touch $@

.venv/installed-%: pyproject.toml | $(BIN)/python
	$(INSTALL) --editable ".[$*]"
	@touch $@
