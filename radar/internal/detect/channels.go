package detect

import (
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/cmplxs"

	"github.com/zakradar/zakradar/internal/dsp/cx"
	"github.com/zakradar/zakradar/internal/dsp/simd"
	"github.com/zakradar/zakradar/internal/dsp/stream"
)

// sampledCells is how many cells of each channel measure its noise: to 3 %, which costs no sensitivity.
const sampledCells = 1024

// channels knows how the receivers' noises differ, and what they have in common. The mean power of the
// looks has a gamma distribution only if their noises are equal and independent.
type channels struct {
	// weights are the factors that the power in each receiver's looks has been multiplied by.
	weights []float64
	samples [][]complex64 // of each receiver, from the same cells
	levels  []float64     // of each receiver's samples; zero if it is silent
	powers  []float32

	correlation  []complex128
	vector, next []complex128
}

func (c *channels) start(receivers int) {
	c.weights = c.weights[:0]
	for range receivers {
		c.weights = append(c.weights, 1)
	}
}

// balance scales the looks so that each receiver has the same noise, and tells the noise map how many independent looks they are worth.
func (d *Detector) balance() {
	c, receivers := &d.channels, len(d.Receivers)
	if receivers == 1 || d.looks[0].Summed > 0 {
		return
	}
	c.sample(d.residual, receivers, d.noise.least)
	cells := float64(len(c.samples[0])) / d.lobes.Near
	var live, mean, original, spread float64
	for r, level := range c.levels {
		if level > 0 {
			live, mean, original = live+1, mean+level, original+level/c.weights[r]
		}
	}
	if live == 0 {
		return
	}
	for _, level := range c.levels {
		if level > 0 {
			spread = max(spread, math.Abs(math.Log(level*live/mean)))
		}
	}
	if spread > raisedAt/math.Sqrt(cells) {
		d.rescale(original / live)
	}
	// Each receiver's noise is independent between periods and, nearly, between waveforms.
	each := looks(len(d.looks) / receivers)
	d.noise.setLooks(each*looks(live/c.strongestMode(live, cells)), each)
}

// rescale brings the noise of every receiver to one level, with all that has been fitted to its looks.
func (d *Detector) rescale(level float64) {
	c := &d.channels
	factor := func(look int) float64 {
		if own := c.levels[look%len(c.levels)]; own > 0 {
			return math.Sqrt(level / own)
		}
		return 1
	}
	for look, flat := range d.residual {
		if simd.Scale(flat, flat, complex(float32(factor(look)), 0)); len(d.crosstalk.drawn) > 0 {
			simd.Scale(d.crosstalk.drawn[look], d.crosstalk.drawn[look], complex(float32(factor(look)), 0))
		}
	}
	for i := range d.echoes {
		e := &d.echoes[i]
		var before, after float64
		for look := range e.traces {
			t := &e.traces[look]
			before += cx.Abs2(t.fit.Amplitude)
			t.fit.Amplitude, t.drawn.Amplitude = cx.Scale(t.fit.Amplitude, factor(look)), cx.Scale(t.drawn.Amplitude, factor(look))
			t.drawn.Floor *= factor(look)
			after += cx.Abs2(t.fit.Amplitude)
		}
		if before > 0 {
			e.strength, e.height = e.strength*math.Sqrt(after/before), e.height*math.Sqrt(after/before)
		}
	}
	for r := range c.weights {
		c.weights[r] *= factor(r) * factor(r)
	}
	d.noise.level = 0 // to be measured afresh
}

// sample takes cells from all over each receiver's looks, and measures their level, which is no less than some least.
func (c *channels) sample(residual [][]complex64, receivers int, least float64) {
	cells, images := len(residual[0]), len(residual)/receivers
	n := min(sampledCells, cells*images)
	c.samples, _ = stream.Extend(c.samples[:0], receivers)
	c.powers, _ = stream.Extend(c.powers[:0], n)
	c.levels = c.levels[:0]
	for r := range c.samples {
		x := c.samples[r][:0]
		// Runs of a cache line, at a stride that is no multiple of a row.
		const run = 8
		for all, runs := cells*images, (n+run-1)/run; len(x) < n; {
			at := len(x) / run * all / runs
			if all == n {
				at = len(x)
			}
			from := residual[at/cells*receivers+r][at%cells:]
			x = append(x, from[:min(run, len(from), n-len(x))]...)
		}
		c.samples[r] = x
		simd.Power(c.powers, x)
		level := simd.Energy(x) / float64(n)
		for i := 0; i < 40 && level > 0; i++ { // censored, as the noise map's level is
			before, limit := level, looks(1).quantile(censorAt)*level
			sum, below := simd.SumMin(c.powers, float32(limit))
			if level = max(looks(1).mean(sum, float64(n), float64(below), limit), least*c.weights[r]); level > 0.98*before {
				break
			}
		}
		c.levels = append(c.levels, level)
	}
}

// strongestMode returns the largest eigenvalue of the correlation between some live receivers, or 1 if chance explains
// that in so many independent cells. The tail of their mean power is no longer than that of live/eigenvalue looks.
func (c *channels) strongestMode(live, cells float64) float64 {
	// A target is common to the channels too, so each cell is cut down to what noise may have.
	clear(c.powers)
	for r, x := range c.samples {
		if c.levels[r] > 0 {
			simd.AddPower(c.powers, x, float32(1/(live*c.levels[r])))
		}
	}
	limit := float32(looks(live).quantile(raisedAt))
	for i, power := range c.powers {
		for r := 0; power > limit && r < len(c.samples); r++ {
			c.samples[r][i] *= complex(float32(math.Sqrt(float64(limit/power))), 0)
		}
	}
	n, shared := len(c.samples), 0.0
	c.correlation, _ = stream.Extend(c.correlation[:0], n*n)
	c.vector, _ = stream.Extend(c.vector[:0], n)
	for a, x := range c.samples {
		c.vector[a] = complex(1/math.Sqrt(max(simd.Energy(x), math.SmallestNonzeroFloat32)), 0)
		for b, y := range c.samples[:a] {
			rho := simd.DotConj(x, y) * c.vector[a] * c.vector[b]
			c.correlation[a*n+b], c.correlation[b*n+a], shared = rho, cmplx.Conj(rho), shared+cx.Abs2(rho)
		}
		c.correlation[a*n+a] = 1
	}
	if pairs := live * (live - 1) / 2; pairs == 0 || shared*cells < pairs*looks(pairs).quantile(raisedAt) {
		return 1
	}
	// The power method, from the column that has most in common with the others.
	var eigenvalue float64
	for row := range slices.Chunk(c.correlation, n) {
		if size := cmplxs.Norm(row, 2); size > eigenvalue {
			eigenvalue = size
			copy(c.vector, row)
		}
	}
	for range 16 {
		size := cmplxs.Norm(c.vector, 2)
		c.next, _ = stream.Extend(c.next[:0], n)
		clear(c.next)
		for i, rho := range c.correlation { // its transpose, whose columns the rows are
			c.next[i%n] += cx.Scale(rho*c.vector[i/n], 1/size)
		}
		c.vector, c.next, eigenvalue = c.next, c.vector, cmplxs.Norm(c.next, 2)
	}
	return min(eigenvalue, live)
}

// weight returns the inverse of a receiver's noise power, in units of the common level. It is zero for one that is silent.
func (c *channels) weight(receiver int) float64 {
	if len(c.weights) > 1 && c.levels[receiver] == 0 {
		return 0
	}
	return c.weights[receiver]
}
