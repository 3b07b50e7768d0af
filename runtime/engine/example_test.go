package engine_test

import (
	"context"
	"fmt"
	"log"
	"math/cmplx"

	"github.com/zakradar/zakradar/blocks"
	"github.com/zakradar/zakradar/runtime/block"
	"github.com/zakradar/zakradar/runtime/engine"
	"github.com/zakradar/zakradar/runtime/graph"
)

// A graph built in Go, whose images end in a function.
func ExampleRun() {
	show := block.Sink("show", "Prints the bright cells.", func(d block.Description, c block.Chunk[block.Image]) error {
		width := d.Region.Dopplers.Len()
		for _, image := range c.Items {
			for i, cell := range image.Data {
				if gain := cmplx.Abs(complex128(cell)); gain > 0.1 {
					fmt.Printf("frame %d: gain %.2f at delay %d, Doppler %d\n",
						image.Frame.Index, gain, d.Region.Delays.Min+i/width, d.Region.Dopplers.Min+i%width)
				}
			}
		}
		return nil
	})
	g, err := graph.NewBuilder().
		Radar(graph.Params{"m": 17, "n": 19}).
		Add("tx", "pulsone_source", graph.Params{"frames": 2}).
		Add("world", "scene", graph.Params{"noise": false, "targets": []graph.Params{{"delay_bin": 5, "doppler_bin": -3, "gain": 0.5}}}).
		Add("image", "cross_ambiguity", nil).
		Add("show", "show", nil).
		Connect("tx -> world -> image -> show").
		Build(graph.Options{Blocks: append(blocks.All(), show)})
	if err != nil {
		log.Fatal(err)
	}
	if _, err := engine.Run(context.Background(), g, engine.Options{}); err != nil {
		log.Fatal(err)
	}
	// Output:
	// frame 0: gain 0.50 at delay 5, Doppler -3
	// frame 1: gain 0.50 at delay 5, Doppler -3
}
