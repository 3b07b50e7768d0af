package cancel

import "github.com/zakradar/zakradar/internal/dsp/simd"

// A job is what a sweep does to each tile, in this order. Steps that are zero are left out.
type job struct {
	load    bool   // start from the period as it came
	correct *pilot // add its corrections
	// Fits are subtracted. The static one joins the static returns.
	static, moving fit
	tones          []tone
	bursts         *blanker
	read           *pilot
	measure        measurement
}

// A fit is a sum of delayed copies of references. With several orders it has one reference.
type fit struct {
	parts  []part
	orders int
	gain   []complex64 // of each sample, unless it is nil
	// A fit is drawn, or subtracted at a step from where it was drawn, or both.
	draw bool
	step float32
}

type part struct {
	*paths
	gains []complex64 // laid out as its taps
}

// A measurement correlates with some orders of references. Beyond the first tilted ones, it takes each piece's mean alone, at half the cost.
type measurement struct {
	paths  []*paths
	orders int
	tilted int
}

// parts returns how many an order has: a mean, and perhaps a tilt.
func (m *measurement) parts(order int) int {
	if order < m.tilted {
		return 2
	}
	return 1
}

// firstPiece returns the first in a tile that has a measure of its own. With one order, the last stands for all.
func (m *measurement) firstPiece(b *bank, t *tile) int {
	if m.orders == 1 {
		return (t.end - 1) / b.piece
	}
	return t.start / b.piece
}

// do takes a tile through a job.
func (w *worker) do(t *tile, j *job) {
	t.along, t.size = 0, 0
	for channel, r := range w.r {
		u := w.u[channel].in(t.span)
		if j.load {
			copy(t.of(r), t.of(w.src[channel]))
		} else if j.correct != nil {
			j.correct.add(w, t, channel)
		}
		switch { // What is owed with the load is all that is static.
		case !j.load:
			w.subtract(t, &j.static, channel, !w.shares())
		case len(j.static.parts) > 0:
			if !w.shares() {
				w.draw(u, t, &j.static, channel)
			}
			simd.AddScaled(t.of(r), u, -1)
		case !w.shares():
			clear(u)
		}
		w.subtract(t, &j.moving, channel, false)
	}
	for _, tone := range j.tones {
		tone.subtract(w, t)
	}
	if j.bursts != nil {
		j.bursts.blank(w, t)
	}
	if j.read != nil {
		j.read.sumTile(w, t)
	}
	for channel := 0; channel < len(w.r) && j.measure.paths != nil; channel++ {
		t.energy[channel] = simd.Energy(t.of(w.r[channel]))
		w.correlate(t, &j.measure, channel, w.r[channel])
	}
}

// subtract takes a fit from a tile of one channel, and may add it to the static returns.
func (w *worker) subtract(t *tile, f *fit, channel int, static bool) {
	if len(f.parts) == 0 {
		return
	}
	r, u, drawn := t.of(w.r[channel]), w.u[channel].in(t.span), w.scratch[0][:t.len()]
	if !f.draw || f.step == 0 {
		for len(t.fit) <= channel {
			t.fit = append(t.fit, simd.Aligned(t.len()))
		}
		drawn = t.fit[channel]
	}
	if f.draw {
		if w.draw(drawn, t, f, channel); f.gain != nil {
			simd.Mul(drawn, drawn, t.of(f.gain))
		}
		t.blank(drawn)
	}
	switch {
	case f.step != 0:
		if simd.AddScaled(r, drawn, complex(-f.step, 0)); static {
			simd.AddScaled(u, drawn, complex(f.step, 0))
		}
	case f.gain == nil:
		t.along, t.size = t.along+real(simd.DotConj(r, drawn)), t.size+simd.Energy(drawn)
	default: // The gain came from the phase part of these very samples, so only their amplitude part can judge it. That holds half of the fit.
		a, b := w.scratch[0][:t.len()], w.scratch[1][:t.len()]
		simd.MulConj(a, r, u)
		simd.MulConj(b, drawn, u)
		t.along, t.size = t.along+real(simd.Dot(a, b)+simd.DotConj(a, b)), t.size+simd.Energy(b)
	}
}
