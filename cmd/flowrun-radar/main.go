// Flowrun-radar is the built-in blocks as a stand-alone plugin, named "radar".
// A flowgraph that has it reaches them as radar/cross_ambiguity and so on:
//
//	flowrun run radar.yaml --plugin flowrun-radar
//
// It leaves out the ZMQ bridge and the viewer, so it builds without cgo.
package main

import (
	"github.com/zakradar/zakradar/blocks"
	"github.com/zakradar/zakradar/runtime/plugin"
)

func main() { plugin.Serve(blocks.All()...) }
