package simd

import (
	"math"
	"slices"
	"testing"
)

func TestZigguratScalesEachDrawAndMarksThoseOutside(t *testing.T) {
	var layers [256]Layer
	for i := range layers {
		layers[i] = Layer{Width: 1 / float64(i+3), Inside: float64(i << 23)}
	}
	onEachPath(t, func(t *testing.T, n int) {
		drawn, got, outside := make([]uint64, n+4), make([]float32, n), make([]uint64, (n+63)/64)
		PCG(drawn, &[2]uint64{uint64(n), 1})
		copy(drawn, []uint64{1<<32 | 1<<23, 1<<32 | (1<<23 - 1), 1<<32 | (1<<32 - 1<<23), 255<<32 | 1<<31}) // on the edges
		Ziggurat(got, outside, drawn, &layers, 0.3)
		for i, u := range drawn[:n] {
			layer, x := layers[u>>32&255], float64(int32(u))
			if marked := outside[i/64]>>(i%64)&1 == 1; got[i] != float32(0.3*(x*layer.Width)) || marked != (math.Abs(x) >= layer.Inside) {
				t.Fatalf("draw %d of %d, %#x, gives %g and the mark %v", i, n, u, got[i], marked)
			}
		}
	})
}

func TestCompactKeepsTheUnmarkedInOrder(t *testing.T) {
	onEachPath(t, func(t *testing.T, n int) {
		x, dropped, want := realNoise(n), make([]uint64, n/64+1), []float32{}
		PCG(dropped, &[2]uint64{uint64(n), 1})
		for i, v := range x {
			if dropped[i/64]>>(i%64)&1 == 0 {
				want = append(want, v)
			}
		}
		if got := x[:Compact(x, dropped)]; !slices.Equal(got, want) {
			t.Fatalf("of %d, it keeps %v, want %v", n, got, want)
		}
	})
}
