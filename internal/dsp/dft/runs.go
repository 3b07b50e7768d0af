package dft

import (
	"slices"

	"github.com/zakradar/zakradar/internal/dsp/simd"
)

// run is consecutive bins: the panel's rows that hold them, or the pass that interpolates them as they are written.
type run struct {
	rows []int32
	pass simd.Pass
}

// worthBlendingRuns reports whether to interpolate some runs of bins as they are written, which saves a pass and the bins that
// nobody wants. Where they overlap, that work is repeated. Three whole runs pass, since the margins of an image add two for a few columns.
func worthBlendingRuns(n, runs, count int) bool {
	return count >= len(simd.BlendStarts) && runs*count <= 3*n
}

// planRuns ends a plan of length n. The panel holds the bins, unless there is a blender.
func (c *columnPlan) planRuns(n int, firsts []int, count int, blend blender) {
	if blend == nil {
		spreadLines(c.passes, n)
		cycle := slices.Repeat(c.bins, 2+count/n)
		for _, first := range firsts {
			c.runs = append(c.runs, run{rows: cycle[first:][:count]})
		}
		return
	}
	passes := append(c.passes, simd.Pass{Blends: blend(firsts[0], count)})
	spreadLines(passes, n)
	c.passes, c.bins = passes[:len(c.passes)], nil
	for _, first := range firsts {
		pass := passes[len(c.passes)]
		if first != firsts[0] {
			pass.Blends = blend(first, count)
		}
		c.runs = append(c.runs, run{pass: pass})
	}
}

// Write is simd.Panel.StoreTransposed for the i-th run of bins. It goes on fetching what the transform left of ahead.
func (c Columns) Write(dst []complex64, stride, from, to, i int, weights []complex64, ahead *simd.Ahead) {
	if r := &c.runs[i]; r.pass.Blends != nil {
		c.BlendTransposed(dst, stride, from, to, &r.pass, weights, ahead)
	} else {
		c.StoreTransposed(dst, stride, from, to, r.rows, weights)
	}
}
