package cancel

import (
	"math"
	"math/cmplx"
	"slices"

	"github.com/zakradar/zakradar/internal/dsp/cx"
	"github.com/zakradar/zakradar/internal/dsp/dft"
	"github.com/zakradar/zakradar/internal/dsp/simd"
)

const (
	// fewestKnots is how many readings it takes to tell phase noise from noise.
	fewestKnots = 8
	// spur is how far a bin is above its band if it is a line of the oscillator's own.
	spur = 12
	// sure is the chance from which a line is removed as the leakage's own amplitude noise.
	sure = 0.99
)

// A Wiener filter of weight w leaves 1 − w/2 of a target that is not held out. A stage makes up for a power of that.
const (
	notAtAll     = 0
	whiteNoise   = 0.5
	wholeTargets = 1 // The noise then rises.
)

// A stage estimates the phase noise in a range of frequencies, with the leakage as its pilot.
//
// Phase noise φ adds jφu to the static returns u, so it lies wholly in the imaginary part of a
// pilot's readings. That part goes through a Wiener filter, whose noise is the real part's.
// Half of the noise and of a weak target go with it, so the rest is scaled up until the noise is
// white again: a target then reads the SNR that it has. Strong targets are held out first.
type stage struct {
	pilot       *pilot
	treated     span
	knots, bins int
	doppler     float64 // Doppler bins in one of its own
	fft         *dft.FFT
	cells       *cells
	near        *near
	makeUp      float64

	noisy    bool      // whether the period has phase noise here
	readings []reading // at the leakage's delay, and then those beside it if they were taken
	movers   []mover
	seeds    []seed
	power    []float32
	work     []complex64
}

// newStage returns nil if there are too few bins to treat.
func newStage(p *pilot, period int, treated span, cells *cells) *stage {
	n := len(p.q.at)
	if treated.end = min(treated.end, (n+1)/2); n < fewestKnots || treated.len() < narrowestBand {
		return nil
	}
	bins := min(2*treated.end, (n+1)/2) // Lines beyond the range reach into it.
	return &stage{
		pilot: p, treated: treated, knots: n, bins: bins, doppler: float64(period) / float64(n*p.step), fft: dft.NewFFT(n), cells: cells, makeUp: whiteNoise,
		readings: []reading{newReading(bins, treated)}, power: make([]float32, 8*widestBand), work: simd.Aligned(2 * widestBand),
	}
}

// transform takes the spectra of the pilot's readings at the leakage's delay, which it spoils.
func (s *stage) transform(floor float64) {
	s.readings = s.readings[:1]
	s.fft.Forward(s.pilot.q.at, s.pilot.q.at)
	s.readings[0].split(s.pilot.q.at, s.pilot, floor)
}

// transformBeside adds those of the readings beside it.
func (s *stage) transformBeside(floor float64) {
	for s.readings = s.readings[:min(cap(s.readings), mostReadings)]; len(s.readings) < mostReadings; {
		s.readings = append(s.readings, reading{})
	}
	for i, k := range s.pilot.beside {
		r := &s.readings[i+1]
		if r.bands == nil {
			*r = newReading(s.bins, s.treated)
		}
		s.fft.Forward(k.at, k.at)
		r.split(k.at, s.pilot, floor)
	}
}

func (s *stage) estimate() {
	for i := range s.readings {
		s.readings[i].estimate(s.pilot)
	}
}

// isLarge reports whether the second-order term of exp(jφ) comes within 6 dB of the noise, on static
// returns of some energy. That term lies in about as many bins as hold half of the phase's variance.
func (s *stage) isLarge(static float64) bool {
	r := &s.readings[0]
	var energy, lower float64
	for _, b := range r.bands {
		energy += b.excess() / float64(s.knots)
	}
	i := slices.IndexFunc(r.bands, func(b band) bool {
		lower += b.excess() / float64(s.knots)
		return lower >= energy/2
	})
	return i >= 0 && energy*energy/static > float64(r.bands[i].end)*r.noise/float64(s.knots)
}

// turn sets the pilot's corrections to the change that undoing the estimated phase makes in the whole period.
func (s *stage) turn() {
	s.filter(func(b band) (a, p complex64) { return 0, complex(float32(b.weight), 0) })
	s.finish()
	q := s.pilot.q.at
	for i, scale := range s.pilot.scale.at {
		if scale := float64(real(scale)); scale > 0 {
			q[i] = complex64(cx.Scale(cmplx.Rect(1, -float64(imag(q[i]))*scale)-1, 1/scale))
		}
	}
}

// rate returns the mean square of the estimated phase's change in a knot, over the noise.
func (s *stage) rate() (sum float64) {
	for _, b := range s.readings[0].bands {
		sum += b.excess() * b.weight * math.Pow(s.slope(b), 2)
	}
	return sum / float64(s.knots) / s.readings[0].noise
}

// slope returns the gain of a central difference in a band.
func (s *stage) slope(b band) float64 {
	return math.Sin(math.Pi * float64(b.start+b.end) / float64(s.knots))
}

// differentiate returns j times the estimated phase's change at each knot, but for a factor. It is valid until the next reading.
func (s *stage) differentiate() []complex64 {
	s.filter(func(b band) (a, p complex64) { return 0, complex(0, float32(b.weight*s.slope(b))) })
	s.finish()
	return s.pilot.q.at
}

// correct sets the pilot's corrections, and reports whether there are any.
func (s *stage) correct() (needed bool) {
	r := &s.readings[0]
	for i := range s.movers { // As far as its side is in doubt, a line is left to the filter.
		if m := &s.movers[i]; m.own <= sure && m.doubt > 0 {
			s.add(m.tone, &gains{{amplitude: m.gains[0][amplitude]}}, m.doubt, m.reach)
		}
	}
	s.filter(func(b band) (a, p complex64) { return s.restore(b.weight) })
	for _, b := range r.bands {
		needed = needed || b.weight > 0
		powers, least := s.power[:b.len()], max(b.phase*(1-b.weight), b.phase/2, r.noise)
		simd.Power(powers, b.of(r.parts[phase]))
		for i := range above(powers, float32(spur*least)) {
			if bin, here := b.start+i, float64(powers[i]); here > spur*cx.Abs2(r.parts[amplitude][bin]) {
				a, p := s.restore(1 - r.noise/here)
				s.put(span{bin, bin + 1}, a, p)
				needed = true
			}
		}
	}
	if slices.ContainsFunc(s.movers, func(m mover) bool { return m.own > sure }) {
		s.removeOwn()
		needed = true
	}
	if needed {
		s.finish()
	}
	return needed
}

// restore returns the multiples of the parts to add for a Wiener filter of some weight.
func (s *stage) restore(weight float64) (a, p complex64) {
	gain := math.Pow(1-weight/2, -s.makeUp)
	return complex(float32(gain-1), 0), complex(float32(gain*(1-weight)-1), 0)
}

// removeOwn adds to the corrections the lines of the leakage's own amplitude noise, such as a drift or hum.
func (s *stage) removeOwn() {
	lines, q := s.readings[0].parts[amplitude], s.pilot.q.at
	clear(lines)
	for i := range s.movers {
		if m := &s.movers[i]; m.own > sure {
			s.add(m.tone, &gains{{amplitude: m.gains[0][amplitude]}}, 1, m.reach)
		}
	}
	for bin := s.treated.start; bin < s.treated.end; bin++ {
		v := cx.Scale(complex128(lines[bin]), s.undo(bin))
		q[s.knots-bin], q[bin] = q[s.knots-bin]-complex64(v), q[bin]-complex64(cmplx.Conj(v))
	}
}

// filter sets the pilot's knots to a spectrum: some multiples of the amplitude and phase parts in each band.
func (s *stage) filter(times func(band) (a, p complex64)) {
	q := s.pilot.q.at
	clear(q[:s.treated.start])
	clear(q[s.treated.end : s.knots-s.treated.end+1])
	clear(q[s.knots-s.treated.start+1:])
	for _, b := range s.readings[0].bands {
		a, p := times(b)
		s.put(b.span, a, p)
	}
}

// put sets some bins of that spectrum, and their negatives. The two change places, so that a forward transform is the inverse.
func (s *stage) put(bins span, a, p complex64) {
	scale, q, parts := complex(float32(s.undo((bins.start+bins.end)/2)), 0), s.pilot.q.at, s.readings[0].parts
	sum, difference := s.work[:bins.len()], bins.of(q)
	simd.Scale(sum, bins.of(parts[amplitude]), a*scale)
	copy(difference, sum)
	simd.AddScaled(sum, bins.of(parts[phase]), 1i*p*scale)
	simd.AddScaled(difference, bins.of(parts[phase]), -1i*p*scale)
	simd.Conj(sum, sum)
	simd.ConjReverse(q[s.knots-bins.end+1:s.knots-bins.start+1], sum)
	simd.Conj(difference, difference)
}

func (s *stage) finish() { s.fft.Forward(s.pilot.q.at, s.pilot.q.at) }

// undo returns the factor that makes up for the transforms' gain and the pilot's droop at a bin.
func (s *stage) undo(bin int) float64 {
	n := float64(s.knots)
	return 1 / (s.pilot.droop(float64(bin)/n) * n)
}
