package radar

import (
	"math"
	"math/cmplx"

	"github.com/zakradar/zakradar/internal/simd"
)

// gauge measures the direct path in one period, by least squares against a
// template: the waveform at a fractional delay and Doppler near the truth.
// While the template stays near, a measurement is three passes over the period.
type gauge struct {
	pulse   Pulse
	wave    *syncWave
	delay   float64 // of the template, in bins
	doppler float64

	template, slope []complex64 // slope is the template's derivative by delay
	padded          []complex64
	taps            []float32
	filter          *simd.Decimator
	mixer           mixer

	parts  []periodPart
	energy float64    // of the template
	lean   complex128 // the share of the template that lies in the slope
	// The inverse of the normal matrix for delay and Doppler.
	dd, df, ff float64
}

// periodPart is a stretch of the period, over which the gain is measured by itself.
type periodPart struct {
	start, end  int
	energy      float64 // of the template
	turn        float64 // the phase, in radians, that one bin of Doppler adds here
	correlation complex128
}

// reading is a measurement of the direct path.
type reading struct {
	gain                 complex128 // in the middle of the period
	delay, doppler       float64
	delayVar, dopplerVar float64
	power                float64 // the energy that the direct path explains
	noise                float64 // the power of all else, in a sample
}

func (r reading) snr() float64 { return r.power / r.noise }

func newGauge(p Pulse, period int) *gauge {
	reach := 32
	if p.Oversample > 1 && (p.Shape == Gaussian || p.Shape == RRC && p.Rolloff >= 0.2) {
		reach = 12
	}
	taps := make([]float32, 2*min(reach, period/2)+1)
	return &gauge{
		pulse: p, taps: taps, filter: simd.NewDecimator(taps, 1),
		template: make([]complex64, period), slope: make([]complex64, period), padded: make([]complex64, period+len(taps)-1),
	}
}

// pairResponse returns the pulse after its matched filter, t bins from the peak.
func pairResponse(p Pulse, t float64) float64 {
	switch {
	case p.Oversample <= 1 || p.Shape == Sinc:
		return normSinc(t)
	case p.Shape == Gaussian:
		return math.Sqrt(p.at(t))
	}
	return normSinc(t) * math.Pi / 4 * (normSinc(p.Rolloff*t+0.5) + normSinc(p.Rolloff*t-0.5))
}

// aim makes sure that the template is within slack bins of a delay and Doppler.
func (g *gauge) aim(w *syncWave, delay, doppler, slack float64) {
	if w == g.wave && math.Abs(delay-g.delay) <= slack && math.Abs(doppler-g.doppler) <= slack {
		return
	}
	period, reach := len(g.template), len(g.taps)/2
	if w != g.wave {
		x := w.sequence()
		copy(g.padded, x[period-reach:])
		copy(g.padded[reach:], x)
		copy(g.padded[reach+period:], x)
		g.parts = dividePeriod(g.parts[:0], period, w.comb)
	}
	g.wave, g.delay, g.doppler = w, delay, doppler
	const h = 1e-4
	g.draw(g.template, func(t float64) float64 { return pairResponse(g.pulse, t) })
	g.draw(g.slope, func(t float64) float64 { return (pairResponse(g.pulse, t-h) - pairResponse(g.pulse, t+h)) / (2 * h) })
	g.normalise()
}

// draw sets dst to the waveform under a response, at the template's delay and Doppler.
func (g *gauge) draw(dst []complex64, response func(t float64) float64) {
	for j := range g.taps {
		g.taps[j] = float32(response(float64(len(g.taps)/2-j) - g.delay))
	}
	g.filter.SetTaps(g.taps)
	g.filter.Filter(dst, g.padded)
	g.mixer.mix(dst, dst, phasor(-g.doppler/2), g.doppler/float64(len(dst)))
}

// dividePeriod cuts a period into about 64 parts that each hold whole teeth of
// the waveform's comb. They shrink towards both ends, to show a short loss there.
func dividePeriod(parts []periodPart, period, comb int) []periodPart {
	teeth := period / comb
	shortest := (8 + comb - 1) / comb
	longest := max(shortest, teeth/64)
	for at := 0; at < teeth; {
		n := max(shortest, min(at, (teeth-at)/2, longest))
		if teeth-at-n < shortest {
			n = teeth - at
		}
		parts = append(parts, periodPart{start: at * comb, end: (at + n) * comb})
		at += n
	}
	return parts
}

// normalise works out the normal equations of the template.
func (g *gauge) normalise() {
	period := float64(len(g.template))
	var centre float64
	g.energy = 0
	for i := range g.parts {
		p := &g.parts[i]
		p.energy = max(simd.Energy(g.template[p.start:p.end]), 1e-30)
		p.turn = math.Pi * float64(p.start+p.end) / period
		g.energy += p.energy
		centre += p.energy * p.turn
	}
	var overlap complex128
	var df, ff float64
	for i := range g.parts {
		p := &g.parts[i]
		p.turn -= centre / g.energy
		c := simd.DotConj(g.slope[p.start:p.end], g.template[p.start:])
		overlap += c
		df += p.turn * imag(c)
		ff += p.turn * p.turn * p.energy
	}
	g.lean = overlap / complex(g.energy, 0)
	// The ridge keeps the solution bounded where a waveform cannot tell delay from Doppler.
	const ridge = 0.01
	dd := simd.Energy(g.slope) - power128(overlap)/g.energy + ridge
	ff += ridge
	det := dd*ff - df*df
	g.dd, g.df, g.ff = ff/det, -df/det, dd/det
}

// measure takes one Gauss-Newton step from the template. Its power is not
// finite if y is not.
func (g *gauge) measure(y []complex64) reading {
	var whole, turned complex128
	for i := range g.parts {
		p := &g.parts[i]
		p.correlation = simd.DotConj(y[p.start:p.end], g.template[p.start:])
		whole += p.correlation
		turned += complex(p.turn*real(p.correlation), p.turn*imag(p.correlation))
	}
	r := reading{gain: whole / complex(g.energy, 0), power: power128(whole) / g.energy, delay: g.delay, doppler: g.doppler}
	energy := simd.Energy(y)
	r.noise = max(energy-r.power, 1e-6*energy, 1e-60) / float64(len(y))
	if !positive(r.power) {
		return r
	}
	zd := real((simd.DotConj(y, g.slope) - cmplx.Conj(g.lean)*whole) / r.gain)
	zf := imag(turned / r.gain)
	const longestStep = 0.4
	r.delay += max(-longestStep, min(g.dd*zd+g.df*zf, longestStep))
	r.doppler += max(-longestStep, min(g.df*zd+g.ff*zf, longestStep))
	scatter := r.noise / (2 * power128(r.gain))
	r.delayVar, r.dopplerVar = scatter*g.dd, scatter*g.ff
	return r
}

// settle repeats the measurement r of y until the template is within slack
// bins of it, beyond what noise explains.
func (g *gauge) settle(y []complex64, r reading, slack float64) reading {
	for range 8 {
		if math.Abs(r.delay-g.delay) <= slack+2*math.Sqrt(r.delayVar) &&
			math.Abs(r.doppler-g.doppler) <= slack+2*math.Sqrt(r.dopplerVar) {
			break
		}
		g.aim(g.wave, r.delay, r.doppler, 0)
		r = g.measure(y)
	}
	return r
}

// rupture looks for a step in the gain within the period last measured, such as
// lost samples leave. It returns a sample shortly before the step. To count, the
// step must be large, and outweigh both noise and the ripple that other echoes cause.
func (g *gauge) rupture(noise float64) (before int, found bool) {
	var whole complex128
	var ripple float64
	for _, p := range g.parts {
		whole += p.correlation
		ripple += power128(p.correlation) / p.energy
	}
	ripple -= power128(whole) / g.energy

	var head complex128
	var headEnergy, best float64
	for _, p := range g.parts[:len(g.parts)-1] {
		head += p.correlation
		headEnergy += p.energy
		tailEnergy := max(g.energy-headEnergy, 1e-30)
		a, b := scale128(head, 1/headEnergy), scale128(whole-head, 1/tailEnergy)
		if step := power128(a-b) * headEnergy * tailEnergy / g.energy; step > best {
			best, before = step, p.start
			found = power128(a-b) > 0.3*0.3*max(power128(a), power128(b))
		}
	}
	parts := float64(len(g.parts))
	ripple -= best
	return before, found && best > 20*max(noise, ripple/parts) && best > ripple-parts*noise
}

func power128(z complex128) float64 { return real(z)*real(z) + imag(z)*imag(z) }

func scale128(z complex128, f float64) complex128 { return complex(f*real(z), f*imag(z)) }
