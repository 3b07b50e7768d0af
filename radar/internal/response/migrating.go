package response

import (
	"math"
	"math/cmplx"

	"github.com/zakradar/zakradar/internal/dsp/modular"
	"github.com/zakradar/zakradar/internal/dsp/simd"
	"github.com/zakradar/zakradar/zak"
)

// floorToNoise is about how far an Echo's Floor lies under the amplitude of the noise, in which a smaller error is lost.
const floorToNoise = 7

// closedFormServes reports whether the closed form draws an echo well enough in images that follow migration at a rate.
func closedFormServes(e Echo, rate float64) bool {
	// The stretched reference is band-limited and the pulse is not. That errs by up to
	// a tenth of the amplitude once the target has crossed half a bin. And every other Doppler's
	// reference crosses the target, which errs as two Doppler bins do even if it is static.
	const errorPerBin, largestError = 0.2, 0.1
	return min(errorPerBin*rate*(math.Abs(e.Doppler)+2), largestError)*cmplx.Abs(e.Amplitude) <= floorToNoise*e.Floor
}

// migrating is the response of a waveform with a lattice, in images that follow migration. To a
// target's main lobe that only undoes the motion, so the closed form serves the fit and weak echoes.
type migrating struct {
	*closedForm
	exact *sampled
}

func (m migrating) Draw(flat []complex64, echoes ...Echo) {
	for _, e := range echoes {
		if closedFormServes(e, m.exact.config.Stretch) {
			m.closedForm.Draw(flat, e)
			continue
		}
		gain := m.Gain(e)
		e.Amplitude = 1
		e.Amplitude = gain / m.exact.Gain(e)
		m.exact.add(e)
	}
	m.exact.flush(flat)
}

// stretched is migrating for a chirp whose aliases lie far off, at a cost that does not depend on the period.
// It draws the closed form, and adds what the stretch changes in that.
type stretched struct {
	*closedForm
	*stretch
	filtered      bool
	whole, halves []complex128 // a column on the stretch's delays, and half a bin later
	copied, far   []complex128
	own, aliased  []complex64 // its spectrum within the band, and beyond
	cells         []complex64
}

// suitsStretched reports whether zak.NewMigrationImager leaves the lattice's aliases out, with some room to spare.
func suitsStretched(c Config, lattice zak.Lattice) bool {
	// The stretch's table grows with the square of the delays, to 15 MB.
	const farDelays, farDopplers, mostDelays = 320, 32, 1024
	r, crossed := c.Region, int(2*c.Stretch*float64(max(-c.Region.Dopplers.Min, c.Region.Dopplers.Max)))
	if u, _ := lattice.Basis(); u.Delay > 1 || r.Delays.Len()+crossed > mostDelays {
		return false
	}
	_, aliases := lattice.Alias(zak.Region{
		Delays: zak.Span{Max: r.Delays.Len() + crossed + farDelays}, Dopplers: zak.Span{Max: r.Dopplers.Len() + crossed + farDopplers},
	})
	return !aliases
}

func newStretched(c Config, closed *closedForm) *stretched {
	s := newStretch(closed.plane, closed.lines.window, c.Stretch)
	column := func() []complex128 { return make([]complex128, s.delays.Len()) }
	return &stretched{
		closedForm: closed, stretch: s, filtered: c.Filtered, whole: column(), halves: column(), copied: column(), far: column(),
		own: make([]complex64, len(s.nodes)), aliased: make([]complex64, len(s.nodes)), cells: make([]complex64, c.Region.Cells()),
	}
}

func (m *stretched) Draw(flat []complex64, echoes ...Echo) {
	clear(m.cells)
	for _, e := range echoes {
		if closedFormServes(e, m.rate) {
			m.drawTerm(m.cells, e, e.Amplitude*driftFactor(e.Drift), true)
		} else {
			m.addEcho(m.cells, e)
		}
		m.drawTerm(m.cells, e, e.Amplitude, false)
	}
	m.settle(flat)
}

// settle adds cells to an image, less what a notch takes.
func (m *stretched) settle(flat []complex64) {
	m.removeStatic(m.cells)
	simd.AddScaled(flat, m.cells, 1)
	m.notch.Apply(flat)
}

// addEcho adds what the stretch, and the echo's own motion, change in its image.
func (m *stretched) addEcho(flat []complex64, e Echo) {
	mo := motion{doppler: e.Doppler, drift: e.Drift - m.rate*e.Doppler, size: cmplx.Abs(e.Amplitude), floor: e.Floor}
	later := e
	later.Delay -= 0.5
	m.column(m.whole, nil, e, m.delays.Min)
	m.column(m.halves, nil, later, m.delays.Min)
	for i := range m.whole {
		m.whole[i], m.halves[i] = m.whole[i]*e.Amplitude, m.halves[i]*e.Amplitude
	}
	m.transform(m.own, m.whole)
	if m.pulse.bands != nil && mo.size*math.Abs(mo.drift) > mo.floor {
		// The pulse is wider than the band, and what the sampling folds in moves at its true frequency.
		// Half a bin later that part has the opposite sign.
		m.transform(m.aliased, m.halves)
		for _, side := range [2]float64{-1, 1} {
			for i, f := range m.nodes {
				if m.part[i] = 0; f*side < 0 {
					m.part[i] = (m.own[i] - m.aliased[i]*m.halfBin[i]) / 2
					m.own[i] -= m.part[i]
				}
			}
			folded := mo
			folded.fold, folded.size = side, mo.size/4 // it is an eighth of a raised cosine at most, and a quarter of any pulse
			m.add(flat, m.part, folded)
		}
	}
	m.add(flat, m.own, mo)
	m.addGhosts(flat, mo)
}

// addColumn is addEcho for whole, a column of returns at whole delays.
func (m *stretched) addColumn(flat []complex64, doppler float64) {
	// The detector takes any pulse to err by far more than this.
	const precision = 1e-6
	mo := motion{doppler: doppler, drift: -m.rate * doppler}
	for _, gain := range m.whole {
		mo.size = max(mo.size, cmplx.Abs(gain))
	}
	mo.floor = precision * mo.size
	m.transform(m.own, m.whole)
	m.add(flat, m.own, mo)
	m.addGhosts(flat, mo)
}

// addGhosts adds the change in the Doppler sidelobes of each lattice copy of whole, if it shows above the noise.
// Those that lie so far off that their sidelobes are level over the image are drawn as one, half the period away.
func (m *stretched) addGhosts(flat []complex64, mo motion) {
	c, n, noise := m.plane, len(m.whole), floorToNoise*mo.floor
	dopplers, far := c.Region.Dopplers, mo
	far.lift, far.size = c.teeth/2, 0
	gather := func(dst []complex128, p int, weight complex128) {
		for i := max(0, -p); i < min(n, n-p); i++ {
			dst[i] += weight * m.whole[i+p] * c.roots.At(c.exponent(p, m.delays.Min+i))
		}
	}
	clear(m.far)
	for p := 1 - n; p < n; p++ {
		ghost := mo
		ghost.lift = modular.Centre(modular.Mul(p, c.shear, c.teeth), c.teeth)
		at := mo.doppler - float64(ghost.lift)
		distance := max(1, float64(dopplers.Min)-at, at-float64(dopplers.Max))
		ghost.size /= math.Pi * distance
		switch change := ghost.size * min(1, m.turn(mo)); {
		case p == 0 || change <= noise:
		case change*float64(dopplers.Len()) < noise*distance:
			gather(m.far, p, complex(1, -1/math.Tan(math.Pi*float64(ghost.lift)/float64(c.teeth))))
			far.size = max(far.size, ghost.size)
		default:
			clear(m.copied)
			gather(m.copied, p, 1)
			m.transform(m.own, m.copied)
			m.add(flat, m.own, ghost)
		}
	}
	if far.size > 0 {
		m.transform(m.own, m.far)
		m.add(flat, m.own, far)
	}
}

// drawColumn subtracts from an image the returns at a Doppler whose gains at the region's delays a function gives.
func (m *stretched) drawColumn(flat []complex64, doppler float64, gain func(delay int) complex128) {
	r, p, spectrum := m.plane.Region, &m.drawing, m.lines.spectrum(doppler, 0)
	m.lines.bare(p.plain, &spectrum, r.Dopplers.Min-m.lobes.Widening)
	line := m.lines.windowed(p.line, p.plain, 0)
	clear(m.whole)
	for k := r.Delays.Min; k <= r.Delays.Max; k++ {
		m.whole[k-m.delays.Min] = -gain(k)
	}
	for k := r.Delays.Min; k <= r.Delays.Max; k++ {
		simd.AddScaled(m.plane.row(flat, k), line, complex64(m.whole[k-m.delays.Min]))
	}
	m.addColumn(flat, doppler)
}

// removeStatic is sampled's. Doppler zero is not stretched, so its cells are the static returns' gains.
func (m *stretched) removeStatic(flat []complex64) {
	if r := m.plane.Region; m.filtered && m.notch.Order() > 0 && r.Dopplers.Contains(0) {
		m.drawColumn(flat, 0, func(k int) complex128 { return complex128(flat[r.Index(k, 0)]) })
	}
}

// absorb is sampled's, at every delay.
func (m *stretched) absorb(flat []complex64, e Echo) {
	line, first := m.lines.reader(e)
	for pass := 0; pass < 2 && line != nil; pass++ { // the second takes what the first has left by reading so few bins
		clear(m.cells)
		m.drawColumn(m.cells, e.Doppler, func(k int) complex128 {
			return simd.DotConj(flat[m.plane.Region.Index(k, first):][:len(line)], line)
		})
		m.settle(flat)
	}
}
