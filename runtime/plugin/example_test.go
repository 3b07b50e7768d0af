package plugin_test

import (
	"context"
	"fmt"
	"log"

	"github.com/zakradar/zakradar/blocks"
	"github.com/zakradar/zakradar/runtime/block"
	"github.com/zakradar/zakradar/runtime/engine"
	"github.com/zakradar/zakradar/runtime/graph"
	"github.com/zakradar/zakradar/runtime/plugin"
)

// This is the whole main of a plugin.
func ExampleServe() {
	plugin.Serve(block.Map("conjugate", "Conjugates each sample.", func(dst, src []complex64) {
		for i, x := range src {
			dst[i] = complex(real(x), -imag(x))
		}
	}))
}

// A host that runs one block in a process of its own.
func Example() {
	if plugin.Launched() { // first thing in main
		plugin.Serve(blocks.All()...)
	}
	plugins, err := plugin.Open(plugin.Options{Builtin: blocks.All()})
	if err != nil {
		log.Fatal(err)
	}
	defer plugins.Close()

	g, err := graph.Parse("example", []byte(`
radar: {m: 31, n: 37}
blocks:
  tx:    {type: pulsone_source, frames: 5}
  image: {type: cross_ambiguity, isolate: true}
  sink:  {type: null_sink}
connections: [tx -> image -> sink]`), graph.Options{Blocks: blocks.All(), Plugins: plugins})
	if err != nil {
		log.Fatal(err)
	}
	status, err := engine.Run(context.Background(), g, engine.Options{})
	fmt.Println(status.Blocks[2].Inputs[0].Items, "images; error:", err)
	// Output: 5 images; error: <nil>
}
