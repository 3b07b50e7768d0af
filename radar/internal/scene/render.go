package scene

import (
	"math"

	"github.com/zakradar/zakradar/internal/dsp/cx"
	"github.com/zakradar/zakradar/internal/dsp/simd"
	"github.com/zakradar/zakradar/internal/dsp/stream"
)

// A changing delay or Doppler is followed in steps, which are short enough to be accurate.
const (
	// delayTolerance is how far a step's one delay may lie from the true one, in samples: −85 dB.
	delayTolerance = 1.0 / (1 << 14)
	// shortestStep divides the length of a step of one delay, so that the filter's vectors come out even.
	shortestStep = 64
	// A delay that drifts by more than fastDrift in a sample, as an echo of sound does, is
	// worked out for every sample. That is quicker than shorter steps.
	fastDrift = 2 * delayTolerance / shortestStep
	// phaseTolerance is how far a step's one frequency may take a swinging part from its phase, in cycles: −60 dB.
	phaseTolerance = 2e-4
	// rounding is the fraction of a sample that arithmetic leaves of a whole delay.
	rounding = 1e-7
)

// renderer holds what a simulator makes echoes with.
type renderer struct {
	filters lowPass
	kernel  *interpolator // of the tapes, or at one sample a bin of their rings

	delayed, shaken, scattering []complex64
}

// latency returns the radio's delay in samples, at a sample.
func (m *Simulator) latency(sample float64) float64 {
	return m.scene.Latency*m.scale.SamplesPerBin + m.scene.ClockError*sample
}

// flight returns the delay of a path without the latency, likewise.
func (m *Simulator) flight(e *echo, p *path, sample float64) float64 {
	t := sample/m.scale.SamplesPerBin - p.late
	bins, _, _ := e.at(t)
	return (bins + e.offset(p, t) + p.cables - p.lead*e.sine(p, t)) * m.scale.SamplesPerBin
}

// delay returns the whole delay of a path, likewise.
func (m *Simulator) delay(e *echo, p *path, sample float64) float64 {
	return m.flight(e, p, sample) + m.latency(sample)
}

// span returns the time at which the next stretch starts, and the longest that it lasts, in bins.
func (m *Simulator) span() (t, bins float64) {
	return float64(m.next) / m.scale.SamplesPerBin, longestStretch / m.scale.SamplesPerBin
}

// drift returns the most that a path's delay changes in a sample of the next stretch.
func (m *Simulator) drift(e *echo, p *path) float64 {
	t, bins := m.span()
	return e.speed(p, t-p.late, bins) + math.Abs(m.scene.ClockError)
}

// bend is [echo.bend] for the next stretch.
func (m *Simulator) bend(e *echo, p *path) (delay, sine float64) {
	t, bins := m.span()
	return e.bend(p, t-p.late, bins)
}

// straightStep returns the longest step in which a curve stays within a tolerance of its chord,
// given its second derivative for a time in bins.
func (m *Simulator) straightStep(curvature, tolerance float64) int {
	step := longestStretch
	for os := m.scale.SamplesPerBin; step > 1 && curvature*float64(step)*float64(step)/(8*os*os) > tolerance; {
		step /= 2
	}
	return step
}

// render adds an echo to each channel's next stretch of a period.
func (m *Simulator) render(channels [][]complex64, e *echo, period int64) {
	os, bins, middle := m.scale.SamplesPerBin, m.scale.bins(), m.middle(period)
	delay, doppler, integral := e.at(middle)
	cycles := (integral - e.Doppler*(e.Delay+m.scene.Latency) + m.scene.CarrierOffset*middle) / bins // in the middle of the period
	gain := e.gain(m.scene.Seed, period, delay, m.scale.OneWay)
	frequency := (doppler + m.scene.CarrierOffset) / (os * bins)
	cycles += frequency * (float64(m.next) - middle*os)

	for i := range e.paths {
		p := &e.paths[i]
		out, cycles := channels[p.to], cycles-frequency*os*p.late
		if p.swing == 0 && e.cross == 0 {
			if gain := gain * p.gain * cx.Phasor(cycles+p.cycles*e.sin); !m.addInOnePass(out, e, p, gain, frequency) {
				e.oscillator.add(out, m.arrival(e, p, len(out)), gain, frequency)
			}
			continue
		}
		x := m.arrival(e, p, len(out))
		perBin := m.scale.Carrier / m.scale.Bandwidth // cycles of the carrier
		// swung returns the phase that the period's one Doppler leaves out.
		swung := func(i int) float64 {
			t := float64(m.next+int64(i))/os - p.late
			phase := p.cycles*e.sine(p, t) - perBin*e.offset(p, t)
			if e.cross != 0 {
				_, _, now := e.at(t)
				phase += (now - integral - doppler*(t-middle)) / bins
			}
			return phase
		}
		bend, turning := m.bend(e, p)
		step := m.straightStep(perBin*(e.curvature(p)+bend)+math.Abs(p.cycles)*turning, phaseTolerance)
		for i, from := 0, swung(0); i < len(out); i += step {
			to := swung(i + step)
			e.oscillator.add(out[i:min(i+step, len(out))], x[i:], gain*p.gain*cx.Phasor(cycles+frequency*float64(i)+from), frequency+(to-from)/float64(step))
			from = to
		}
	}
}

// arrival returns the next n samples of what was sent, as a path returns them, but for its gain and Doppler.
func (m *Simulator) arrival(e *echo, p *path, n int) []complex64 {
	depth := p.ground.depth()
	offset := m.next - int64(depth)
	x := m.delayedBy(e, p, offset, n+depth)
	if m.txLO != nil {
		// The echo carries the phase that the transmitter had when it left. A shared
		// synthesizer takes that off again, the more exactly the nearer the echo is.
		at := float64(offset) - m.flight(e, p, float64(m.next)+float64(n)/2)
		whole := math.Floor(at)
		phasors, w := m.txLO.read(int64(whole), len(x)+1), float32(at-whole)
		m.shaken, _ = stream.Extend(m.shaken[:0], len(x))
		simd.Scale(m.shaken, phasors, complex(1-w, 0))
		simd.AddScaled(m.shaken, phasors[1:], complex(w, 0))
		simd.Mul(m.shaken, m.shaken, x)
		x = m.shaken
	}
	if p.ground != nil {
		m.scattering, _ = stream.Extend(m.scattering[:0], n)
		p.ground.scatter(m.scattering, x, m.next)
		x = m.scattering
	}
	return x
}

// delayStep returns for how many of the next n samples a path's delay is taken as constant, or if it slides as changing evenly.
func (m *Simulator) delayStep(e *echo, p *path, n int) (step int, slides bool) {
	switch drift := m.drift(e, p); {
	case drift > fastDrift:
		bend, turning := m.bend(e, p)
		return m.straightStep((e.curvature(p)+math.Abs(e.rate)*e.turn+bend+math.Abs(p.lead)*turning)*m.scale.SamplesPerBin, delayTolerance), true
	case drift*float64(n) > 2*delayTolerance:
		return int(2*delayTolerance/drift) &^ (shortestStep - 1), false
	}
	return n, false
}

// source returns where on the tape a step of n samples starts, and how far it moves for each.
func (m *Simulator) source(e *echo, p *path, first int64, n int, slides bool) (start int64, fraction, pace float64) {
	at, pace := -m.delay(e, p, float64(first)+float64(n-1)/2), 1.0
	if slides {
		at = -m.delay(e, p, float64(first))
		pace -= (m.delay(e, p, float64(first)+float64(n)) + at) / float64(n)
	}
	whole := math.Floor(at + rounding)
	return first + int64(whole), max(0, at-whole), pace
}

// onSamples reports whether the values at a fraction are the tape's own samples.
func (m *Simulator) onSamples(fraction float64) bool {
	return fraction < rounding && m.filters.cutoff == 0
}

// delayedBy returns n samples from an offset of what a path's transmitter sent, delayed by the path.
func (m *Simulator) delayedBy(e *echo, p *path, offset int64, n int) []complex64 {
	step, slides := m.delayStep(e, p, n)
	m.delayed, _ = stream.Extend(m.delayed[:0], n)
	for i := 0; i < n; i += step {
		out := m.delayed[i:min(i+step, n)]
		start, fraction, pace := m.source(e, p, offset+int64(i), len(out), slides)
		switch from := p.from; {
		case len(out) == n && pace == 1 && m.onSamples(fraction):
			return from.in.read(start, n)
		case m.kernel.stride == 1:
			m.kernel.interpolate(out, from.in.read(start-int64(m.kernel.before), m.kernel.span(len(out), pace)), fraction, pace)
		default:
			if from.ring == nil {
				from.ring = newRing(&from.in, m.kernel, m.filters)
			}
			from.ring.interpolate(out, start, fraction, pace)
		}
	}
	return m.delayed
}

// addInOnePass adds a path of one gain and frequency to the next stretch, by a filter and a mixer in one. That takes a third
// less time than arrival and an oscillator. It reports false, and does nothing, if anything comes between the two or the filter does not suit.
func (m *Simulator) addInOnePass(out []complex64, e *echo, p *path, gain complex128, frequency float64) bool {
	k, o := m.kernel, &e.oscillator
	step, slides := m.delayStep(e, p, len(out))
	if m.txLO != nil || p.ground != nil || slides || k.stride != 1 || k.length%simd.MixTaps != 0 {
		return false
	}
	o.tune(frequency, len(out))
	for i := 0; i < len(out); {
		end := min(i+step, len(out))
		start, fraction, _ := m.source(e, p, m.next+int64(i), end-i, false)
		if end-i == len(out) && m.onSamples(fraction) {
			return false
		}
		x, taps := p.from.in.read(start-int64(k.before), k.span(end-i, 1)), k.tapsAt(fraction)
		for i < end {
			n := min(end-i, toneLength-i%toneLength)
			simd.FilterMix(out[i:i+n], x, taps, o.table[i%toneLength:], complex64(gain))
			if x, i = x[n:], i+n; i%toneLength == 0 {
				gain *= o.turn
			}
		}
	}
	return true
}
