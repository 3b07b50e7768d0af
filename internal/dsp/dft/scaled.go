package dft

import (
	"slices"

	"github.com/zakradar/zakradar/internal/dsp/simd"
)

// Reading is a plan for matrices of one stride, whose samples all have one real weight. Where that is quicker,
// it has the first butterflies read the matrix themselves, which saves a pass. Goroutines may share it.
type Reading struct {
	stride, extent int
	weights        []complex64 // if the samples are loaded
	passes         []simd.Pass
}

// NewReading plans TransformScaled.
func (c Columns) NewReading(stride int, scale float32) *Reading {
	r := &Reading{stride: stride, extent: (len(c.samples)-1)*stride + simd.Lanes, passes: c.passes}
	// A tight loop keeps more misses in flight, so a matrix beyond the cache is loaded, unless it is to be tapered anyway.
	if len(c.first) == 0 || r.extent > cachedSamples && c.passes[0].Kind != simd.Gather {
		r.weights = slices.Repeat([]complex64{complex(scale, 0)}, len(c.samples))
		return r
	}
	taps := make([]simd.Tap, c.size) // the padding takes nothing of the matrix's first row
	for i, row := range c.samples {
		taps[row] = simd.Tap{Offset: int32(i * stride), Weight: scale}
	}
	if c.samples[0] == simd.DCIn { // which no butterfly reads
		r.weights = []complex64{complex(scale, 0)}
	}
	r.passes = gathering(c.passes, c.first, taps)
	return r
}

// TransformScaled is Transform with the stride and the weight of a Reading.
func (c Columns) TransformScaled(src []complex64, r *Reading, ahead *simd.Ahead) {
	c.LoadReal(c.samples[:len(r.weights)], src, r.stride, r.weights)
	c.Clear(c.padding)
	c.RunFrom(src[:r.extent:len(src)], r.passes, ahead)
}

// gathering returns the passes with some of them made to gather, given the tap of each row. Weights that they had multiply those.
func gathering(passes []simd.Pass, which []int, taps []simd.Tap) []simd.Pass {
	passes = slices.Clone(passes)
	for _, i := range which {
		p := &passes[i]
		own := make([]simd.Tap, len(p.Rows)*p.Radix)
		for j := range own {
			if own[j] = taps[int(p.Rows[j/p.Radix])+j%p.Radix*p.Stride]; p.Kind == simd.Gather {
				own[j].Weight *= p.Taps[j].Weight
			}
		}
		p.Kind, p.Taps = simd.Gather, own
	}
	return passes
}
