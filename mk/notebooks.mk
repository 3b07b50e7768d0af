# The Jupyter kernel and the example notebooks.

OUT ?= dist/notebooks

KERNEL_INSTALL = $(GO_HERE) run -C notebook/kernel -ldflags '$(LDFLAGS)' . install

.PHONY: kernel notebooks

# Installs the kernel for this user.
kernel:
	@scripts/need $(BUILD_PACKAGES) || echo "Going on, in case libzmq is there all the same." >&2
	$(KERNEL_INSTALL)

# Executes the notebooks into OUT, with a kernel that is installed only meanwhile.
notebooks:
	@scripts/need $(BUILD_PACKAGES) jupyter-nbconvert jupyter-client || command -v jupyter-nbconvert >/dev/null
	prefix=$$(mktemp -d) && trap 'rm -rf "$$prefix"' EXIT && \
	$(KERNEL_INSTALL) --prefix "$$prefix" && \
	JUPYTER_PATH="$$prefix/share/jupyter" jupyter-nbconvert --execute --to notebook --output-dir "$(OUT)" examples/notebooks/*.ipynb
