package block_test

import (
	"fmt"
	"log"

	"github.com/zakradar/zakradar/runtime/block"
	"github.com/zakradar/zakradar/runtime/blocktest"
)

type offset struct {
	In    block.In[complex64]  `port:"in"`
	Out   block.Out[complex64] `port:"out"`
	Level complex64            `param:"level,live" default:"1" doc:"What to add."`
}

func (b *offset) Run(block.Context) error {
	for c := range b.In.Chunks() {
		out := b.Out.InPlace(c)
		for i, x := range c.Items {
			out.Items[i] = x + b.Level
		}
		b.Out.Send(out)
	}
	return nil
}

func ExampleDefine() {
	spec := block.Define[offset]("offset", "Adds a constant.")

	r, err := blocktest.Once(spec, blocktest.Case{
		Params: map[string]any{"level": "2j"},
		Inputs: map[string]blocktest.Stream{"in": blocktest.Items(block.Description{}, []complex64{1, 2})},
	})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(blocktest.Output[complex64](r, "out"))
	// Output: [(1+2i) (2+2i)]
}

func ExampleMap() {
	square := block.Map("square", "Squares each sample.", func(dst, src []complex64) {
		for i, x := range src {
			dst[i] = x * x
		}
	})

	r, err := blocktest.Once(square, blocktest.Case{
		Inputs: map[string]blocktest.Stream{"in": blocktest.Items(block.Description{}, []complex64{3, 1i})},
	})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(blocktest.Output[complex64](r, "out"))
	// Output: [(9+0i) (-1+0i)]
}
