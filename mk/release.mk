# Installing, packaging, and building for other systems.

PREFIX  ?= /usr/local
DESTDIR ?=
DIST    ?= dist
TARGETS := linux/arm64 darwin/arm64 windows/amd64

.PHONY: install dist cross test-arm64

install: build
	GO="$(GO)" scripts/stage "$(BIN)" "$(DESTDIR)$(PREFIX)"

# A release archive and a Debian package for this machine's architecture.
dist: build
	GO="$(GO)" scripts/package "$(BIN)" "$(DIST)" $(VERSION)

# Builds without cgo, so without the ZMQ bridge.
cross:
	for target in $(TARGETS); do \
		CGO_ENABLED=0 GOOS=$${target%/*} GOARCH=$${target#*/} $(GO) build -ldflags '$(LDFLAGS)' -o "$(DIST)/$$target/" ./cmd/flowrun || exit 1; \
	done

test-arm64:
	@scripts/need qemu-user
	CGO_ENABLED=0 GOARCH=arm64 $(GO) test -short -exec qemu-aarch64 $(KERNELS)
