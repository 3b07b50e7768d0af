package plugin_test

import (
	"fmt"
	"testing"

	"github.com/zakradar/zakradar/runtime/block"
	"github.com/zakradar/zakradar/runtime/engine"
	"github.com/zakradar/zakradar/runtime/graph"
	"github.com/zakradar/zakradar/runtime/plugin"
)

// mebibyte is the number of samples in a chunk of BenchmarkTransport.
const mebibyte = 1 << 17

// BenchmarkTransport sends chunks of 1 MiB to a process that negates each
// sample, and takes them back. A byte counts once for the round trip.
func BenchmarkTransport(b *testing.B) {
	b.Run("shared_memory", func(b *testing.B) { roundTrips(b, plugin.Options{}) })
	b.Run("grpc", func(b *testing.B) { roundTrips(b, plugin.Options{NoSharedMemory: true}) })
}

// repeat sends one chunk again and again.
type repeat struct {
	Out    block.Out[complex64] `port:"out"`
	Chunks int                  `param:"chunks"`
}

func (b *repeat) Run(block.Context) error {
	c := b.Out.New(mebibyte)
	for i := range c.Items {
		c.Items[i] = complex(float32(i), 1)
	}
	for range b.Chunks {
		b.Out.Send(c)
		c.Offset = c.End()
	}
	return nil
}

func roundTrips(b *testing.B, opts plugin.Options) {
	set, err := plugin.Open(opts)
	if err != nil {
		b.Fatal(err)
	}
	defer set.Close()
	var chunks int
	verify := block.Sink("verify", "", func(_ block.Description, c block.Chunk[complex64]) error {
		// A sample of every page, and another one each time, so that the check is not what is timed.
		for i := chunks % 512; i < mebibyte; i += 512 {
			if c.Items[i] != -complex(float32(i), 1) {
				return fmt.Errorf("sample %d of chunk %d came back as %v", i, chunks, c.Items[i])
			}
		}
		chunks++
		return nil
	})
	g, err := graph.Parse("bench", fmt.Appendf(nil, `
blocks: {src: {type: repeat, chunks: %d}, negate: {type: gain, factor: -1, isolate: true}, sink: {type: verify}}
connections: [src -> negate -> sink]`, b.N), graph.Options{Blocks: append(builtin(), block.Define[repeat]("repeat", ""), verify), Plugins: set})
	if err != nil {
		b.Fatal(err)
	}
	b.SetBytes(8 * mebibyte)
	b.ResetTimer()
	if _, err := engine.Run(b.Context(), g, engine.Options{}); err != nil || chunks != b.N {
		b.Fatalf("%d of %d chunks came back: %v", chunks, b.N, err)
	}
}
