package dft

import "github.com/zakradar/zakradar/internal/dsp/simd"

// twoStep is the Cooley–Tukey transform of a sequence written as a matrix of a rows and b columns.
// The first step transforms its columns and transposes it. The second multiplies by twiddles and
// transforms the new columns in place, which leaves the bins in order.
type twoStep struct {
	a, b              int
	first, second     Columns
	weights, twiddles [][]complex64 // for each panel of the first step, and of the second
	middle            []complex64
	stride            int // of middle
	ahead             *simd.Ahead
}

func newTwoStep(a, b int, weights Weights) algorithm {
	p := &twoStep{a: a, b: b, first: NewColumnsFor(a, []int{0}, a), second: NewColumns(b), weights: make([][]complex64, Panels(b))}
	p.stride = (Panels(a) | 1) * simd.Lanes // an odd number of cache lines spreads a column over all cache sets
	p.middle, p.ahead = simd.Aligned(b*p.stride), NewAhead(a*b)
	if weights != nil {
		p.tabulateWeights(weights)
	}
	p.tabulateTwiddles()
	return p
}

// tabulateWeights deals each row of the matrix out to the panels.
func (p *twoStep) tabulateWeights(weights Weights) {
	for panel := range p.weights {
		p.weights[panel] = simd.Aligned(p.a * simd.Lanes)
	}
	line := make([]complex64, p.b)
	for row := range p.a {
		weights(line, row*p.b)
		for panel, table := range p.weights {
			copy(table[row*simd.Lanes:][:simd.Lanes], line[panelStart(panel, p.b):])
		}
	}
}

// tabulateTwiddles takes each as the product of its panel's and its lane's, so that the tables of roots are seldom read.
func (p *twoStep) tabulateTwiddles() {
	n, roots, lanes := p.a*p.b, NewRoots(p.a*p.b), make([][simd.Lanes]complex128, p.b)
	for row := range lanes {
		for lane := range simd.Lanes {
			lanes[row][lane] = roots.At(n - row*lane)
		}
	}
	for start := 0; start < p.a; start += simd.Lanes {
		table := simd.Aligned(p.b * simd.Lanes)
		for row := range lanes {
			first, cells := roots.At(n-row*start), (*simd.Row)(table[row*simd.Lanes:])
			for lane, turn := range &lanes[row] {
				cells[lane] = complex64(first * turn)
			}
		}
		p.twiddles = append(p.twiddles, table)
	}
}

func (p *twoStep) clone() algorithm {
	c := *p
	c.first, c.second, c.middle = p.first.Clone(), p.second.Clone(), simd.Aligned(len(p.middle))
	c.ahead = NewAhead(p.a * p.b)
	return &c
}

func (p *twoStep) transform(dst, src []complex64) Spectrum {
	if len(dst) > cachedSamples {
		dst = nil // beyond the cache, a copy of whole rows is quicker than stores down the columns
	}
	own := 1 // multiplies the strides at which the plan's own memory is fetched. While that stays in cache, asking for it only takes time
	if p.a*p.b <= cachedSamples {
		own = 0
	}
	for panel, weights := range p.weights {
		start := panelStart(panel, p.b)
		if p.ahead != nil {
			next := min(panel+1, len(p.weights)-1)
			p.ahead.Columns(0, src[panelStart(next, p.b):], p.b)
			p.ahead.Run(1, p.weights[next], own*simd.Lanes)
			p.ahead.Run(2, p.middle[start*p.stride:], own*simd.Lanes)
		}
		p.first.Transform(src[start:], p.b, weights, p.ahead)
		p.first.Write(p.middle[start*p.stride:], p.stride, 0, simd.Lanes, 0, nil, p.ahead)
	}
	for panel, twiddles := range p.twiddles {
		start := panel * simd.Lanes // the last panel runs into the zeros that pad each row
		if p.ahead != nil {
			next := min(panel+1, len(p.twiddles)-1)
			p.ahead.Columns(0, p.middle[next*simd.Lanes:], own*p.stride)
			p.ahead.Run(1, p.twiddles[next], own*simd.Lanes)
			p.ahead.Run(2, dst[min(start+simd.Lanes-1, len(dst)):], p.a)
		}
		p.second.Transform(p.middle[start:], p.stride, twiddles, p.ahead)
		if dst != nil && start+simd.Lanes <= p.a {
			p.second.Store(dst[start:], p.a, p.second.bins)
		} else {
			p.second.Store(p.middle[start:], p.stride, p.second.bins)
		}
	}
	if dst != nil {
		for row, start := 0, p.a/simd.Lanes*simd.Lanes; row < p.b && start < p.a; row++ {
			copy(dst[row*p.a:][start:p.a], p.middle[row*p.stride+start:])
		}
		return contiguous(dst)
	}
	return Spectrum{p.middle, p.a, p.stride}
}
