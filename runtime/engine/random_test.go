package engine_test

import (
	"fmt"
	"math/rand/v2"
	"runtime"
	"slices"
	"testing"

	"github.com/zakradar/zakradar/runtime/graph"
)

// randomGraph returns a graph whose shape depends on one seed and whose chunk
// sizes on another, with what each sink must get, worked out on whole slices.
func randomGraph(shapeSeed, chunkSeed uint64) (*graph.Builder, map[string][]complex64) {
	shape, chunks := rand.New(rand.NewPCG(shapeSeed, 1)), rand.New(rand.NewPCG(chunkSeed, 2))
	b := graph.NewBuilder()
	var streams [][]complex64
	read := map[int]bool{}
	pick := func(to string) []complex64 {
		from := shape.IntN(len(streams))
		read[from] = true
		b.Connect(fmt.Sprintf("b%d -> %s", from, to))
		return streams[from]
	}
	for i := range 3 + shape.IntN(12) {
		name := fmt.Sprintf("b%d", i)
		var out []complex64
		switch kind := shape.IntN(9); {
		case i == 0 || kind == 0:
			out = make([]complex64, 1000+shape.IntN(5000))
			for j := range out {
				out[j] = complex(float32(j%1000), 0)
			}
			b.Add(name, "count", p{"samples": len(out), "seed": chunkSeed, "max_chunk": 4 << chunks.IntN(11)})
		case kind <= 2:
			for _, x := range pick(name) {
				out = append(out, -2*x)
			}
			b.Add(name, "scale", p{"factor": -2})
		case kind <= 4: // long periods hold one path of a diamond far behind the other
			period, in := 1+shape.IntN(1<<shape.IntN(12)), pick(name)
			out = slices.Clone(in[:len(in)-len(in)%period])
			for part := range slices.Chunk(out, period) {
				slices.Reverse(part)
			}
			b.Add(name, "reverse", p{"period": period})
		case kind == 5:
			n, in := 1+shape.IntN(6000), pick(name)
			out = in[:min(n, len(in))]
			b.Add(name, "first", p{"samples": n})
		default:
			x, y := pick(name+".a"), pick(name+".b")
			for j := range min(len(x), len(y)) {
				out = append(out, x[j]+y[j])
			}
			b.Add(name, "add", nil)
		}
		streams = append(streams, out)
	}
	want := map[string][]complex64{}
	for i, s := range streams {
		if !read[i] || shape.IntN(4) == 0 {
			sink := fmt.Sprintf("sink%d", i)
			b.Add(sink, "keep", nil).Connect(fmt.Sprintf("b%d -> %s", i, sink))
			want[sink] = s
		}
	}
	return b, want
}

func TestRandomGraphs(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(0))
	for shape := range uint64(150) {
		for chunking, cores := range []int{1, 2, 5} {
			runtime.GOMAXPROCS(cores)
			b, want := randomGraph(shape, 3*shape+uint64(chunking))
			g, kept := build(t, b)
			if _, err := run(t, g); err != nil {
				t.Fatalf("graph %d on %d cores: %v", shape, cores, err)
			}
			for sink, items := range want {
				if !slices.Equal(kept.items[sink], items) {
					t.Fatalf("graph %d on %d cores: %s got %d samples that are not the %d expected", shape, cores, sink, len(kept.items[sink]), len(items))
				}
			}
		}
	}
}
