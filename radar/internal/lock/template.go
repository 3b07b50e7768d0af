package lock

import (
	"iter"
	"math"
	"math/cmplx"

	"github.com/zakradar/zakradar/internal/dsp/cx"
	"github.com/zakradar/zakradar/internal/dsp/simd"
	"github.com/zakradar/zakradar/internal/dsp/stream"
)

// shaper draws the waveform under one response, and serves one half of a pass.
type shaper struct {
	taps   []float32
	filter *simd.Decimator
	mixer  stream.Mixer
	piece  []complex64 // scratch
}

func newShaper(reach int) *shaper {
	taps := make([]float32, 2*reach+1)
	return &shaper{taps: taps, filter: simd.NewDecimator(taps, 1), piece: simd.Aligned(pieceLen)}
}

// aim makes sure that the template covers the whole period, within slack bins of a delay and Doppler.
func (e *estimator) aim(w *reference, delay, doppler, slack float64) {
	if w != e.reference || e.thinning != 1 {
		e.cover(w, 1)
	} else if math.Abs(delay-e.delay) <= slack && math.Abs(doppler-e.doppler) <= slack {
		return
	}
	e.moveTo(delay, doppler)
}

// cover chooses the waveform, and one in how many samples of each part to measure.
func (e *estimator) cover(w *reference, thinning int) {
	if w != e.reference {
		stretch := min(e.period, (pieceLen+w.repeat-1)/w.repeat*w.repeat)
		if cap(e.template) < stretch {
			e.template, e.slope = simd.Aligned(stretch), simd.Aligned(stretch)
		}
		e.padded, e.template, e.slope = w.padded()[padding-e.reach:], e.template[:stretch], e.slope[:stretch]
	}
	e.reference, e.thinning, e.parts = w, thinning, dividePeriod(e.parts[:0], e.period, w.comb)
	for i, p := range e.parts {
		e.parts[i].end = p.start + max(1, (p.end-p.start)/w.comb/thinning)*w.comb
	}
	e.current.resize(w, len(e.parts))
}

// moveTo draws the template and its slope.
func (e *estimator) moveTo(delay, doppler float64) {
	e.delay, e.doppler, e.phases = delay, doppler, e.phases[:0]
	step := cx.Phasor(e.reference.cycles(len(e.template)) + doppler*float64(len(e.template))/float64(e.period))
	for at, phase := 0, complex(1, 0); at < e.period; at, phase = at+len(e.template), phase*step {
		e.phases = append(e.phases, phase)
	}
	e.drawing.run(len(e.template))
	e.normalise()
}

// drawHalf draws the template, or its slope.
func (e *estimator) drawHalf(half int) {
	const h = 1e-4
	if half == 0 {
		e.draw(e.shapers[0], e.template, e.pulse.Matched)
	} else {
		e.draw(e.shapers[1], e.slope, func(t float64) float64 { return (e.pulse.Matched(t-h) - e.pulse.Matched(t+h)) / (2 * h) })
	}
}

// draw sets dst, or its parts if it is the whole period, to the waveform under a response, at the template's delay and Doppler.
func (e *estimator) draw(with *shaper, dst []complex64, response func(t float64) float64) {
	for j := range with.taps {
		with.taps[j] = float32(response(float64(e.reach-j) - e.delay))
	}
	with.filter.SetTaps(with.taps)
	drawn := e.parts
	if len(dst) < e.period {
		drawn = []part{{end: len(dst)}}
	}
	for _, p := range drawn {
		for from, to := range pieces(p.start, p.end) {
			with.filter.Filter(dst[from:to], e.padded[from:])
			e.turn(&with.mixer, dst[from:to], dst[from:to], from, e.doppler)
		}
	}
}

// A run is some samples of the period, in which the template and its slope are those held times a phase.
type run struct {
	start           int
	template, slope []complex64
	phase           complex128
}

// runs yields the samples from start to end, at most pieceLen at a time.
func (e *estimator) runs(start, end int) iter.Seq[run] {
	return func(yield func(run) bool) {
		for stretch := start / len(e.template); start < end; stretch++ {
			first := stretch * len(e.template)
			for from, to := range pieces(start-first, min(end-first, len(e.template))) {
				if !yield(run{first + from, e.template[from:to], e.slope[from:to], e.phases[stretch]}) {
					return
				}
			}
			start = first + len(e.template)
		}
	}
}

// turn gives some samples of the period, from one on, a Doppler whose phase is zero in its middle.
func (e *estimator) turn(m *stream.Mixer, dst, src []complex64, from int, doppler float64) {
	step := doppler / float64(e.period)
	m.Mix(dst, src, cx.Phasor(step*float64(from)-doppler/2), step)
}

// dividePeriod cuts a period into about 64 parts that each hold whole teeth of
// the waveform's comb. They shrink towards both ends, to show a short loss there.
func dividePeriod(parts []part, period, comb int) []part {
	teeth := period / comb
	shortest := (8 + comb - 1) / comb
	longest := max(shortest, teeth/64)
	for at := 0; at < teeth; {
		n := max(shortest, min(at, (teeth-at)/2, longest))
		if teeth-at-n < shortest {
			n = teeth - at
		}
		parts = append(parts, part{start: at * comb, end: (at + n) * comb})
		at += n
	}
	return parts
}

// normalise works out the normal equations of the template.
func (e *estimator) normalise() {
	period, gains, slopes := float64(e.period), e.current.axes[gainAxis], e.current.axes[delayAxis]
	var centre float64
	e.energy, e.overlap, e.sum, e.samples = 0, 0, 0, 0
	e.subject, e.early, e.done = nil, 0, 0
	e.projecting.run(e.period)
	for i := range e.parts {
		p := &e.parts[i]
		own := p.moments
		energy, overlap := max(own.energy, 1e-30), own.second
		e.sum, e.samples = e.sum+own.sum, e.samples+p.end-p.start
		p.turn, p.overlap = math.Pi*float64(p.start+p.end)/period, cx.Scale(overlap, 1/energy)
		gains[i].weight = energy
		// Where the waveform is constant, nothing in the slope is new but rounding, which must not be taken for a delay.
		slopes[i].weight = max(p.slope-cx.Abs2(overlap)/energy, 1e-6*energy)
		e.energy += energy
		centre += energy * p.turn
	}
	centre /= e.energy
	var dd, df, ff float64
	for i := range e.parts {
		p, energy := &e.parts[i], gains[i].weight
		p.turn -= centre
		e.overlap += cx.Scale(p.overlap, energy/e.energy)
		dd += slopes[i].weight + cx.Abs2(p.overlap)*energy
		df -= p.turn * imag(p.overlap) * energy
		ff += p.turn * p.turn * energy
	}
	dd -= cx.Abs2(e.overlap) * e.energy
	// An ordinary waveform has π²/3 on the diagonal. One that is left with a tenth as much for Doppler
	// cannot measure it within a period: near echoes would push the estimate along the ridge of a lone
	// sweep by whole bins. The template then keeps its Doppler, and dopplerBias finds the true one.
	dd = max(dd, 1e-6)
	if left := ff - df*df/dd; left > math.Pi*math.Pi/30 {
		e.dd, e.df, e.ff, e.ridge = ff/(dd*left), -df/(dd*left), 1/left, 0
	} else {
		e.dd, e.df, e.ff, e.ridge = 1/dd, 0, 0, -df/dd
	}
}

// moments are those of some samples: their projections on two signals, their sum and their energy.
type moments struct {
	first, second, sum complex128
	energy             float64
}

func (m moments) plus(o moments) moments {
	return moments{m.first + o.first, m.second + o.second, m.sum + o.sum, m.energy + o.energy}
}

// project returns the moments of some samples of y, on the template and its slope.
func (e *estimator) project(y []complex64, start, end int) (m moments) {
	for r := range e.runs(start, end) {
		first, second, sum, energy := simd.Project(y[r.start:][:len(r.template)], r.template, r.slope)
		m = m.plus(moments{first * cmplx.Conj(r.phase), second * cmplx.Conj(r.phase), sum, energy})
	}
	return m
}

// projectHalf sets the moments of every other part to those of the subject.
func (e *estimator) projectHalf(half int) {
	for i := e.done + half; i < len(e.parts); i += 2 {
		p := &e.parts[i]
		if e.subject != nil {
			p.moments = e.project(e.subject, p.start, p.end)
			continue
		}
		p.moments, p.slope = moments{}, 0
		for r := range e.runs(p.start, p.end) {
			first, second, sum, energy := simd.Project(r.template, r.template, r.slope)
			p.moments, p.slope = p.moments.plus(moments{first, second, sum * r.phase, energy}), p.slope+simd.Energy(r.slope)
		}
	}
}
