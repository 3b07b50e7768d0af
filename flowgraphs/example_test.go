package flowgraphs_test

import (
	"fmt"
	"log"

	"github.com/zakradar/zakradar/blocks"
	"github.com/zakradar/zakradar/flowgraphs"
	"github.com/zakradar/zakradar/runtime/graph"
)

func ExampleText() {
	text, err := flowgraphs.Text("radar")
	if err != nil {
		log.Fatal(err)
	}
	g, err := graph.Parse("radar.yaml", text, graph.Options{Blocks: blocks.All(), Set: map[string]string{"frames": "3"}})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(g.Status().Blocks[0].Outputs[0].Desc.Length, "samples")
	// Output: 49911 samples
}
