// Blanker is an example plugin for flowrun. It takes bursts of interference out
// of a receiver's samples, and has a second block that simulates them.
//
//	go build && flowrun run flowgraph.yaml --plugin ./blanker
//
// The flowgraph finds its target. With --set blank.threshold=100 nothing is
// blanked, and the target drowns.
package main

import "github.com/zakradar/zakradar/runtime/plugin"

func main() { plugin.Serve(blankerSpec, interferenceSpec) }
