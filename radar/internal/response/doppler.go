package response

import (
	"math"
	"math/cmplx"
	"slices"

	"github.com/zakradar/zakradar/internal/dsp/cx"
	"github.com/zakradar/zakradar/internal/dsp/modular"
	"github.com/zakradar/zakradar/internal/dsp/simd"
	"github.com/zakradar/zakradar/zak"
)

// maxOrder is the most cosines that a window may have.
const maxOrder = 4

// dopplerResponse is the response along Doppler, V: the spectrum of the window on the comb's teeth.
type dopplerResponse struct {
	plane  *Plane
	window []complex128 // its Fourier coefficients, the mean in the middle
	steps  []complex128 // exp(−jπ·i/Q), for the bins of a line
	teeth  int          // the Q of steps
	cots   []float64
}

func newDopplerResponse(p *Plane, w zak.Window) *dopplerResponse {
	return &dopplerResponse{plane: p, window: windowCoefficients(w)}
}

// widening returns the number of bins that the window adds to each side of the main lobe.
func (m *dopplerResponse) widening() int { return len(m.window) / 2 }

// correlation returns the sum of the squared correlation coefficients of noise along a row.
func (m *dopplerResponse) correlation() (cells float64) {
	var peak float64
	for lag := range m.window {
		var sum complex128
		for i, c := range m.window[lag:] {
			sum += c * cmplx.Conj(m.window[i])
		}
		if lag == 0 {
			peak = cx.Abs2(sum)
		}
		cells += 2 * cx.Abs2(sum) / peak
	}
	return cells - 1
}

// windowCoefficients returns the c of a valid window(t) = Σ c[i]·exp(j2π(i−order)t).
func windowCoefficients(w zak.Window) []complex128 {
	const n = 4 * maxOrder
	taper, _ := w.Taper(n)
	c := make([]complex128, 2*maxOrder+1)
	for i := range c {
		for t, v := range taper {
			c[i] += cx.Scale(modular.Root((maxOrder-i)*t, n), v/n)
		}
	}
	for cx.Abs2(c[0]) < 1e-18 {
		c = c[1 : len(c)-1]
	}
	return c
}

// spectrum is the response along Doppler with no window, sin(πν)·(cot(π(ν−l)/Q) − j)/Q.
// This is the Dirichlet kernel of the comb's Q teeth, less the phase exp(jπν).
type spectrum struct {
	teeth    int
	whole    int
	offset   float64 // ν − whole
	start    int
	sin, cos float64 // of πν, over Q
	bend     float64 // π·sin/Q
	centre   complex128
	derived  bool // whether to draw the derivative with respect to ν in its place
}

func (m *dopplerResponse) spectrum(doppler float64, start int) spectrum {
	doppler = offGrid(doppler)
	s := spectrum{teeth: m.plane.teeth, whole: nearest(doppler), start: start}
	s.offset = doppler - float64(s.whole)
	q := float64(s.teeth)
	sin, cos := sinCosPi(doppler)
	s.sin, s.cos, s.bend = sin/q, cos/q, math.Pi*sin/(q*q)
	s.centre = cx.Phasor(s.offset / (2 * q))
	return s
}

func (s *spectrum) value(cot float64) complex128 { return complex(s.sin*cot, -s.sin) }

// slope is the derivative of value with respect to ν.
func (s *spectrum) slope(cot float64) complex128 {
	return complex(math.Pi*s.cos*cot-s.bend*(1+cot*cot), -math.Pi*s.cos)
}

// cotangents returns cot(π(ν−l)/Q) for n bins from first on. They are valid until the next call.
func (m *dopplerResponse) cotangents(s *spectrum, first, n int) []float64 {
	if m.teeth != s.teeth {
		m.teeth, m.steps = s.teeth, m.steps[:0]
	}
	for i := len(m.steps); i < n; i++ {
		m.steps = append(m.steps, m.plane.halfRoot(-(i % s.teeth)))
	}
	m.cots = slices.Grow(m.cots[:0], n)
	dst := m.cots[:n]
	at := modular.Reduce(first-s.whole, s.teeth)
	z := s.centre * m.plane.halfRoot(-at)
	for i, step := range m.steps[:len(dst)] {
		w := z * step
		dst[i] = real(w) / imag(w)
	}
	for i := (s.teeth - at) % s.teeth; i < len(dst); i += s.teeth {
		dst[i] = real(s.centre) / imag(s.centre) // the product is too coarse next to the pole
	}
	return dst
}

// bare writes V with no window, or its derivative, for the bins from first on.
func (m *dopplerResponse) bare(bins []complex64, s *spectrum, first int) {
	if s.derived {
		m.both(nil, bins, s, first)
	} else {
		m.both(bins, nil, s, first)
	}
}

// both writes the two together. Either may be nil.
func (m *dopplerResponse) both(value, slope []complex64, s *spectrum, first int) {
	c, cots := m.plane, m.cotangents(s, first, max(len(value), len(slope)))
	for i, cot := range cots[:len(value)] {
		value[i] = complex64(s.value(cot))
	}
	for i, cot := range cots[:len(slope)] {
		slope[i] = complex64(s.slope(cot))
	}
	if s.start == 0 {
		return
	}
	// An echo that starts late has a phase slope.
	phase := c.root(modular.Mul(s.whole-first, s.start, c.period)) * cx.Phasor(s.offset*float64(s.start)/float64(c.period))
	step := c.root(-s.start)
	for _, bins := range [2][]complex64{value, slope} {
		for i, phase := 0, phase; i < len(bins); i, phase = i+1, phase*step {
			bins[i] *= complex64(phase)
		}
	}
}

// windowed returns a bare line, less the widening at each end, as the window shows it in the
// rows whose comb starts at tooth. It uses dst unless there is no window.
func (m *dopplerResponse) windowed(dst, bare []complex64, tooth int) []complex64 {
	order := m.widening()
	if order == 0 {
		return bare
	}
	dst = dst[:len(bare)-2*order]
	simd.Scale(dst, bare[order:], complex64(m.window[order]))
	step, phase := m.plane.root(tooth), complex(1, 0)
	for i := 1; i <= order; i++ {
		phase *= step
		simd.AddScaled(dst, bare[order-i:], complex64(m.window[order+i]*phase))
		simd.AddScaled(dst, bare[order+i:], complex64(m.window[order-i]*cmplx.Conj(phase)))
	}
	return dst
}

// sidelobe returns about the largest magnitude of V at distance bins or more from its peak.
func (m *dopplerResponse) sidelobe(s *spectrum, distance int) float64 {
	order := m.widening()
	if distance <= order+1 {
		return 1
	}
	x := float64(distance) - 0.5
	sum := 1 / x
	for i := 1; i <= order; i++ {
		weight := real(m.window[order+i])
		if s.start != 0 { // a burst's echo has its edge inside the window, whose terms then do not cancel
			weight = math.Abs(weight)
		}
		sum += weight * 2 * x / (x*x - float64(i*i))
	}
	// Far out, the kernel levels off at 1/Q in place of falling as 1/πx.
	height := s.sin
	if s.derived {
		height = math.Pi / float64(s.teeth)
	}
	return math.Abs(height*sum) * (float64(s.teeth)*(1/math.Pi) + x/2)
}
