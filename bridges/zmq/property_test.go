//go:build cgo && !nozmq

package zmq_test

import (
	"fmt"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"

	"github.com/zakradar/zakradar/runtime/block"
)

func TestRandomStreamsKeepTheirOffsetsAndTags(t *testing.T) {
	t.Parallel()
	x := noise(40_000)
	for seed := range uint64(24) {
		r := rand.New(rand.NewPCG(seed, 0))
		var chunks []block.Chunk[complex64]
		var want kept[complex64]
		next := int64(r.IntN(2) * r.IntN(1000))
		for i := range 12 {
			c := block.Chunk[complex64]{Offset: next, Items: x[:1+r.IntN(1<<r.IntN(16))]}
			if i > 0 && r.IntN(3) == 0 {
				lost := 1 + r.Int64N(9)
				c.Offset += lost
				want.tags = append(want.tags, block.Tag{Offset: c.Offset, Key: block.TagGap, Value: lost})
			}
			c.Tags = []block.Tag{{Offset: c.Offset + r.Int64N(int64(len(c.Items))), Key: "n", Value: int64(i)}}
			chunks, next = append(chunks, c), c.End()
			want.items, want.tags = append(want.items, c.Items...), append(want.tags, c.Tags...)
			for j := range c.Items {
				want.offsets = append(want.offsets, c.Offset+int64(j))
			}
		}
		format := []string{"item: complex", "item: float, iq: true", "item: short, iq: true, vlen: 2", "item: byte, iq: true", "vlen: 7", "item: int, iq: true, vlen: 6"}[seed%6]
		sockets := [][2]string{{"push", "pull"}, {"pub", "sub"}, {"rep", "req"}}[r.IntN(3)]
		a := address(t)
		var got kept[complex64]
		sender := start(t, fmt.Sprintf("blocks: {tx: {type: feed}, out: {type: zmq_sink, address: %q, pass_tags: true, socket: %s, %s}}\nconnections: [tx -> out]", a, sockets[0], format), feed(chunks...))
		start(t, receiver(a, fmt.Sprintf("pass_tags: true, socket: %s, %s", sockets[1], format)), got.spec()).succeeds()
		sender.succeeds()

		if n := len(want.items); seed%6 >= 4 {
			// Gaps and tags move to the start of their vector, but what follows is in its place.
			if !slices.Equal(got.items[:n], want.items) || got.offsets[n-1] != want.offsets[n-1] {
				t.Errorf("seed %d: the last sample is at %d; want %d", seed, got.offsets[n-1], want.offsets[n-1])
			}
		} else if !reflect.DeepEqual(got, want) {
			t.Errorf("seed %d: got %d samples with the tags %v; want %d with %v", seed, len(got.items), got.tags, n, want.tags)
		}
	}
}
