package lock

import (
	"math"
	"math/cmplx"

	"github.com/zakradar/zakradar/internal/base/check"
	"github.com/zakradar/zakradar/internal/dsp/cx"
	"github.com/zakradar/zakradar/internal/dsp/simd"
	"github.com/zakradar/zakradar/radar/internal/pulse"
)

// maxSlack is how far, in bins, the template may lie from the direct path.
// The error of one step from there is below a thousandth of a bin.
const maxSlack = 0.04

// estimator measures the direct path's gain, delay and Doppler in one period, by Gauss-Newton
// least squares against a template: the waveform at a fractional delay and Doppler near the
// truth. While the template stays near, a measurement is one pass over the period.
type estimator struct {
	pulse     pulse.Pulse
	reference *reference
	delay     float64 // of the template, in bins
	doppler   float64

	period int
	// The template and its derivative by delay are held for a stretch of whole repeats. Each stretch of the period is that one times a phase.
	template, slope     []complex64
	phases              []complex128
	padded              []complex64 // the waveform, continued on both sides
	reach               int         // of the filters that draw them
	shapers             [2]*shaper
	drawing, projecting *pass
	subject             []complex64 // of the second, or nil for the template itself

	// The first early parts have the moments of the period at a place. The next measurement may skip as many as done.
	early, done int
	place       place

	parts    []part
	thinning int        // one in this many of their samples is measured
	samples  int        // in all
	energy   float64    // of the template
	sum      complex128 // of the template
	overlap  complex128 // the slope's projection on the template, as a multiple of it
	// The inverse of the normal matrix for delay and Doppler.
	dd, df, ff float64
	ridge      float64 // the delay that makes up for a bin of Doppler, if the template keeps its Doppler

	// How the path varied within the period last measured, and the one last put out.
	current, accepted profile
	difference        []projection
}

// part is a stretch of the period, over which the gain is measured by itself.
type part struct {
	start, end int
	turn       float64    // the phase, in radians, that one bin of Doppler adds here
	overlap    complex128 // as for the whole period
	slope      float64    // the slope's energy
	moments    moments    // of what was last projected
}

// reading is a measurement of the direct path.
type reading struct {
	gain                 complex128 // in the middle of the period
	delay, doppler       float64
	delayVar, dopplerVar float64
	power                float64    // the energy that the direct path explains
	noise                float64    // the power of all else, in a sample
	sum                  complex128 // of the period's samples
}

func (r reading) snr() float64 { return r.power / r.noise }

func newEstimator(p pulse.Pulse, period int) *estimator {
	reach := padding
	if max(math.Abs(p.Matched(12.5)), math.Abs(p.Matched(13.5))) < 1e-3 { // the tail is 60 dB down
		reach = 12
	}
	reach = min(reach, period/2)
	e := &estimator{pulse: p, reach: reach, shapers: [2]*shaper{newShaper(reach), newShaper(reach)}, period: period}
	e.drawing, e.projecting = newPass(e.drawHalf), newPass(e.projectHalf)
	return e
}

// acquire measures a path that a search has found at a cell of y. In a long period it first closes
// in on a sixteenth of the samples, so that the whole template is drawn once, and in the right place.
func (e *estimator) acquire(w *reference, y []complex64, doppler float64) reading {
	// At this SNR the first look is right to 0.04 bin. With less, the cell is as good a start.
	const thinning, enough = 16, 100
	start := reading{doppler: doppler}
	if len(y) >= longPeriod {
		e.cover(w, thinning)
		e.moveTo(0, doppler)
		if r := e.converge(y, e.measure(y)); r.snr() > enough {
			start = r
		}
	}
	e.aim(w, start.delay, start.doppler, 0)
	return e.converge(y, e.measure(y))
}

// anticipate projects the parts of a period that have come, while they are still in cache.
func (e *estimator) anticipate(y []complex64, at place) {
	if at != e.place {
		e.early, e.place = 0, at
	}
	for ; e.early < len(e.parts) && e.parts[e.early].end <= len(y); e.early++ {
		p := &e.parts[e.early]
		p.moments = e.project(y, p.start, p.end)
	}
}

// resume says that the next measurement is of the period at a place.
func (e *estimator) resume(at place) {
	if at == e.place {
		e.done = e.early
	}
}

// measure takes one Gauss-Newton step from the template. Its power is not finite if y is not.
func (e *estimator) measure(y []complex64) reading {
	var whole moments
	var turned complex128
	e.subject = y
	e.projecting.run(e.period - e.parts[min(e.done, len(e.parts)-1)].start)
	e.early, e.done = 0, 0
	for i, p := range e.parts {
		m := p.moments
		e.current.axes[gainAxis][i].sum, e.current.axes[delayAxis][i].sum = m.first, m.second-p.overlap*m.first
		whole = whole.plus(m)
		turned += cx.Scale(m.first, p.turn)
	}
	r := e.level(whole)
	e.current.gain, e.current.noise = r.gain, r.noise
	if !check.Positive(r.power) {
		return r
	}
	zd, zf := real((whole.second-e.overlap*whole.first)/r.gain), imag(turned/r.gain)
	const longestStep = 0.4 // Further from a peak, its curvature says nothing.
	delay := max(-longestStep, min(e.dd*zd+e.df*zf, longestStep))
	doppler := max(-longestStep, min(e.df*zd+e.ff*zf, longestStep))
	r.delay, r.doppler = r.delay+delay, r.doppler+doppler
	scatter := r.noise / (2 * cx.Abs2(r.gain))
	r.delayVar, r.dopplerVar = scatter*e.dd, scatter*e.ff
	return r
}

// level returns the reading at the template's own place, from a period's moments on it.
func (e *estimator) level(m moments) reading {
	r := reading{gain: cx.Scale(m.first, 1/e.energy), power: cx.Abs2(m.first) / e.energy, delay: e.delay, doppler: e.doppler, sum: m.sum}
	r.noise = max(m.energy-r.power, 1e-6*m.energy, 1e-60) / float64(e.samples) // Single precision resolves no less.
	return r
}

// converge repeats the measurement r of y until the error of the last step is lost in the noise.
// From a template that is d bins off, that error is about d², and d/100 through the coarseness of the parts.
func (e *estimator) converge(y []complex64, r reading) reading {
	near := func(step, variance float64) bool {
		sigma := math.Sqrt(variance)
		return math.Abs(step) <= min(maxSlack, math.Sqrt(sigma), 10*sigma)+2*sigma
	}
	for range 8 {
		if near(r.delay-e.delay, r.delayVar) && near(r.doppler-e.doppler, r.dopplerVar) {
			break
		}
		e.moveTo(r.delay, r.doppler)
		r = e.measure(y)
	}
	return r
}

// staticBias returns the error that static echoes have caused in r's Doppler, from the period y alone. On a
// lattice with no alias so near, the cells one bin of Doppler to either side of the path hold nothing that is static,
// and their difference is the path's own offset (Jacobsen's estimator). Any other waveform gains nothing by it.
func (e *estimator) staticBias(y []complex64, r reading) float64 {
	if e.ff == 0 {
		return 0
	}
	// A round leaves a hundredth of the offset, so a second is worth its passes only after a large one.
	const rounds, negligible = 2, 1e-5
	var offset float64 // from the template's Doppler
	for range rounds {
		var sides [2]complex128
		newPass(func(side int) {
			with := e.shapers[side]
			for r := range e.runs(0, len(y)) {
				e.turn(&with.mixer, with.piece[:len(r.template)], y[r.start:], r.start, -offset+float64(1-2*side))
				sides[side] += simd.DotConj(with.piece[:len(r.template)], r.template) * cmplx.Conj(r.phase)
			}
		}).run(len(y))
		if offset += real((sides[1]-sides[0])/r.gain) / (2 * e.energy); math.Abs(offset) < negligible {
			break
		}
	}
	return r.doppler - e.doppler - offset
}
