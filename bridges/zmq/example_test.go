//go:build cgo && !nozmq

package zmq_test

import (
	"context"
	"fmt"
	"log"
	"os"
	"path/filepath"

	"github.com/zakradar/zakradar/blocks"
	_ "github.com/zakradar/zakradar/bridges/zmq"
	"github.com/zakradar/zakradar/runtime/engine"
	"github.com/zakradar/zakradar/runtime/graph"
)

// Here the sink sends straight to the source. GNU Radio would sit between two addresses.
func Example() {
	dir, err := os.MkdirTemp("", "zmq")
	if err != nil {
		log.Fatal(err)
	}
	defer func() { _ = os.RemoveAll(dir) }()
	g, err := graph.Parse("loop.yaml", []byte(`
version: 1
vars: {address: ""}
radar: {m: 17, n: 19}
blocks:
  tx:  {type: pulsone_source, frames: 10}
  out: {type: zmq_sink, address: "${address}", pass_tags: true}
  rx:  {type: zmq_source, address: "${address}", pass_tags: true, echo_of: tx}
  end: {type: null_sink}
connections: [tx -> out, rx -> end]
`), graph.Options{Blocks: blocks.All(), Set: map[string]string{"address": "ipc://" + filepath.Join(dir, "socket")}})
	if err != nil {
		log.Fatal(err)
	}
	status, err := engine.Run(context.Background(), g, engine.Options{})
	for _, b := range status.Blocks {
		if b.Name == "end" {
			fmt.Println(b.Inputs[0].Items, "samples came back; error:", err)
		}
	}
	// Output: 3230 samples came back; error: <nil>
}
