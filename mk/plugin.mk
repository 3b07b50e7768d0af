# make proto regenerates the Go code of the plugin protocol.

.PHONY: proto

proto:
	$(GO) run -C tools/protogen . ../../runtime/plugin/plugin_v1.proto ../../runtime/plugin/internal/pb
