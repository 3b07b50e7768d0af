package caf

import (
	"github.com/zakradar/zakradar/internal/dsp/modular"
	"github.com/zakradar/zakradar/internal/dsp/simd"
)

// gridding prunes the transform of a bank's row to the delays wanted.
//
// Rate·row = turns·L + skew, so the tone of delay κ makes κ·turns cycles along a row. Moving element i to place
// −i·turns mod row puts it in bin κ, so that adjacent delays are adjacent bins. Those few are then the transform of
// the row gridded on fewer points. For that, the places between each two points are dealt out in a column of a matrix.
type gridding struct {
	row, distinct int // elements; after the distinct ones, places repeat
	points, width int // the matrix has some more columns than points, which wrap round
	sources       []int32
	taps          [kernelTaps][]float32 // the weight of each place, for each of the points that it reaches
}

func newGridding(s bankShape) gridding {
	turns := int((int64(s.x.Rate)*int64(s.row) - int64(s.skew)) / int64(s.Period) % int64(s.row))
	g := gridding{row: s.row, distinct: s.row / modular.GCD(turns, s.row), points: s.grid, width: s.grid + simd.Lanes}
	g.sources = make([]int32, ceilDiv(g.distinct, g.points)*g.width)
	for i := range g.sources {
		g.sources[i] = int32(g.row) // a zero
	}
	for tap := range g.taps {
		g.taps[tap] = make([]float32, len(g.sources))
	}
	filled := make([]int, g.points)
	for i := range g.distinct {
		place := modular.Mul(-turns, i, g.row) * g.points
		below, fraction := place/g.row, float64(place%g.row)/float64(g.row)
		line := filled[below] * g.width
		filled[below]++
		for column := (below + kernelTaps/2) % g.points; column < g.width; column += g.points {
			g.sources[line+column] = int32(i)
		}
		for tap := range g.taps {
			g.taps[tap][line+modular.Reduce(below+kernelTaps/2-tap, g.points)] = float32(kernel(float64(kernelTaps/2-tap) - fraction))
		}
	}
	return g
}

// apply grids a row, which is followed by a zero, on the first half of dst. It spoils the row and the rest of dst.
func (g *gridding) apply(dst, row, dealt []complex64) {
	for at := g.distinct; at < g.row; at += g.distinct {
		simd.AddScaled(row[:g.distinct], row[at:], 1)
	}
	dealt = dealt[:len(g.sources)]
	for i, source := range g.sources {
		dealt[i] = row[source]
	}
	sum, term, lines := dst[:g.points], dst[g.points:], len(dealt)/g.width
	simd.Weigh(sum, dealt, g.taps[0], g.width, lines, dealt)
	for tap := 1; tap < kernelTaps; tap++ {
		simd.Weigh(term, dealt[tap:], g.taps[tap], g.width, lines, dealt)
		simd.AddScaled(sum, term, 1)
	}
}
