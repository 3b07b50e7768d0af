# Entry points: demo, test, bench and install. The files in mk/ add the rest.

GO      ?= go
PKG     ?= ./...
VERSION := $(shell cat VERSION)

BUILD_PACKAGES := gcc libc6-dev pkg-config libzmq3-dev

# Without libzmq the build still works, and the ZMQ blocks say why they do not.
TAGS    = $(shell pkg-config --exists libzmq 2>/dev/null || echo nozmq)
LDFLAGS = -X main.release=$(VERSION)

.PHONY: build demo test lint

build:
	@scripts/need $(BUILD_PACKAGES) || [ -z "$(TAGS)" ] || echo "Building without the ZMQ bridge." >&2
	@$(MAKE) --no-print-directory compile

.PHONY: compile
compile:
	$(GO) build -tags '$(TAGS)' -ldflags '$(LDFLAGS)' -o bin/ ./cmd/...

demo: build
	bin/flowrun demo

test:
	$(GO) test $(PKG)

lint:
	$(GO) tool -modfile=tools/go.mod golangci-lint run --allow-parallel-runners $(PKG)

-include mk/*.mk
