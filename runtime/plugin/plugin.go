// Package plugin runs blocks in other processes, through hashicorp/go-plugin.
//
// A plugin is a program whose main calls [Serve] with blocks declared as in
// package block; the same blocks also run in process. A host opens a [Set] of
// such programs and hands it to package graph. The protocol between the two is
// in plugin_v1.proto.
package plugin

import (
	"fmt"
	"os"

	"github.com/zakradar/zakradar/runtime/block"
	"github.com/zakradar/zakradar/runtime/plugin/internal/server"
	"github.com/zakradar/zakradar/runtime/plugin/internal/wire"
)

// Serve offers blocks to the host that started this program, and exits when
// that has finished with it or has died. If no host started the program, it
// says how to use it and exits with 2.
//
// What the program prints to os.Stdout or os.Stderr goes to the host's log.
func Serve(blocks ...block.Spec) {
	if Launched() {
		os.Exit(server.Serve(blocks))
	}
	fmt.Fprintf(os.Stderr, "This is a plugin for flowrun. To see its blocks:\n  flowrun blocks --plugin %s\n", os.Args[0])
	os.Exit(2)
}

// Launched reports whether a host started this program as a plugin.
//
// A [Set] runs an isolated block by starting the host's own program again. So
// a host's main begins with
//
//	if plugin.Launched() {
//		plugin.Serve(itsBlocks...)
//	}
func Launched() bool {
	return os.Getenv(wire.Handshake.MagicCookieKey) == wire.Handshake.MagicCookieValue
}
