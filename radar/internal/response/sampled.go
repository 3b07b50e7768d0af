package response

import (
	"math"
	"math/cmplx"

	"github.com/zakradar/zakradar/internal/dsp/cx"
	"github.com/zakradar/zakradar/internal/dsp/modular"
	"github.com/zakradar/zakradar/internal/dsp/simd"
	"github.com/zakradar/zakradar/internal/dsp/stream"
	"github.com/zakradar/zakradar/zak"
)

// sampled is the response of any reference sequence: its own ambiguity, between bins. To draw an echo
// it makes the samples and images them, which is exact. The shapes of a fit come from a table.
type sampled struct {
	config Config
	plane  *Plane
	notch  *Notch
	synthesizer
	scale float64     // the inverse of the reference's energy, so that a unit echo reads 1
	taper []complex64 // nil if there is no window

	imager    *zak.GeneralImager
	known     *zak.Imager                      // takes its place for a waveform with a lattice, under migration
	imagers   map[zak.Point]*zak.GeneralImager // for patches, by their size
	statics   statics
	rendering rendering
	lobes     Lobes
	surveyed  bool

	samples, derived, shifted, cells []complex64
	sum                              []complex64 // of the echoes not yet imaged; empty if there are none
	// spill, if not nil, is also given the samples that flush images.
	spill func(y []complex64)
}

func newSampled(c Config, p *Plane, pulse *pulseResponse, notch *Notch) *sampled {
	m := &sampled{config: c, plane: p, notch: notch, synthesizer: synthesizer{pulse: pulse}, imagers: map[zak.Point]*zak.GeneralImager{}}
	if m.lobes.Widening = notch.lines.widening(); m.lobes.Widening > 0 {
		taper, _ := c.Window.Taper(p.period)
		for _, t := range taper {
			m.taper = append(m.taper, complex(float32(t), 0))
		}
	}
	return m
}

func (m *sampled) setReference(x []complex64) {
	m.x, m.spectrum, m.statics.correlation = x, m.spectrum[:0], m.statics.correlation[:0]
	m.scale = 1 / max(simd.Energy(x), math.SmallestNonzeroFloat32)
}

func (m *sampled) Gain(e Echo) complex128 {
	return e.Amplitude * cx.Phasor(e.Doppler*(e.Delay/float64(m.plane.period)-0.5))
}

// image returns the flat image of y on any region, valid until the next call. It shifts
// the region's corner to the origin, so that one plan serves every region of a size.
func (m *sampled) image(y []complex64, r zak.Region) []complex64 {
	n, size := len(y), zak.Point{Delay: r.Delays.Len(), Doppler: r.Dopplers.Len()}
	imager := m.imagers[size]
	if imager == nil {
		const mostPlans = 16
		if len(m.imagers) == mostPlans {
			clear(m.imagers)
		}
		corner := zak.Region{Delays: zak.Span{Max: size.Delay - 1}, Dopplers: zak.Span{Max: size.Doppler - 1}}
		imager, _ = zak.NewGeneralImager(m.config.Grid, corner, zak.NoWindow) // no larger than the valid region, by much
		m.imagers[size] = imager
	}
	m.shifted, _ = stream.Extend(m.shifted[:0], n)
	first := modular.Reduce(r.Delays.Min, n)
	copy(m.shifted[copy(m.shifted, y[first:]):], y)
	if m.taper != nil {
		simd.Mul(m.shifted[:n-first], m.shifted, m.taper[first:])
		simd.Mul(m.shifted[n-first:], m.shifted[n-first:], m.taper)
	}
	gain := cx.Scale(m.plane.root(modular.Mul(-r.Dopplers.Min, first, n)), m.scale)
	m.mixer.Mix(m.shifted, m.shifted, gain, -float64(r.Dopplers.Min)/float64(n))
	m.cells, _ = stream.Extend(m.cells[:0], r.Cells())
	imager.Image(m.cells, m.shifted, m.x)
	for i := range size.Delay {
		row, phase, step := m.cells[i*size.Doppler:][:size.Doppler], complex(1, 0), m.plane.root(-first-i)
		for j, v := range row {
			row[j], phase = complex64(complex128(v)*phase), phase*step
		}
	}
	return m.cells
}

func (m *sampled) Draw(flat []complex64, echoes ...Echo) {
	for _, e := range echoes {
		m.add(e)
	}
	m.flush(flat)
}

// add adds an echo to those that flush will image.
func (m *sampled) add(e Echo) {
	if e.Amplitude == 0 {
		return
	}
	if len(m.sum) == 0 {
		m.sum, _ = stream.Extend(m.sum, len(m.x))
		clear(m.sum)
	}
	m.samples, _ = stream.Extend(m.samples[:0], len(m.x))
	m.echo(m.samples, e, e.Drift-m.config.Stretch*e.Doppler, e.Floor/cmplx.Abs(e.Amplitude))
	m.notchSamples(m.samples)
	simd.AddScaled(m.sum, m.samples, complex64(e.Amplitude))
}

func (m *sampled) flush(flat []complex64) {
	if len(m.sum) > 0 {
		cells := m.whole(m.sum)
		m.notch.Apply(cells)
		simd.AddScaled(flat, cells, complex(float32(m.scale), 0))
		if m.spill != nil {
			m.spill(m.sum)
		}
		m.sum = m.sum[:0]
	}
}

// whole returns the flat image of y as the imager makes it, valid until the next call.
func (m *sampled) whole(y []complex64) []complex64 {
	m.cells, _ = stream.Extend(m.cells[:0], m.config.Region.Cells())
	if c := m.config; m.known != nil {
		m.known.Image(m.cells, y)
	} else {
		if m.imager == nil {
			m.imager, _ = zak.NewGeneralMigrationImager(c.Grid, c.Region, c.Window, c.Stretch) // the configuration is valid
		}
		m.imager.Image(m.cells, y, m.x)
	}
	m.plane.Flatten(m.cells, m.cells)
	return m.cells
}

// Lobes images the reference against itself, at every shift between two cells of the region.
func (m *sampled) Lobes() *Lobes {
	if m.surveyed {
		return &m.lobes
	}
	const least, most = 8, zak.MaxCells / 4 // shifts on each axis, to show the main lobe; and in all
	r, l := m.config.Region, &m.lobes
	dopplers := min(max(r.Dopplers.Len()-1, least), most/(2*least))
	delays := min(max(r.Delays.Len()-1, least), most/dopplers)
	l.span = zak.Region{Delays: zak.Span{Min: -tableReach, Max: delays}, Dopplers: zak.Span{Min: -dopplers, Max: dopplers}}
	// Signal and noise both pass the window: the noise's correlation has it twice.
	m.samples = append(m.samples[:0], m.x...)
	if m.taper != nil {
		simd.Mul(m.samples, m.samples, m.taper)
	}
	l.table, _ = stream.Extend(l.table[:0], l.span.Cells())
	l.cells = append(l.cells[:0], m.image(m.samples, l.span)...)
	simd.Power(l.table, l.cells)
	peak := max(l.table[l.span.Index(0, 0)], math.SmallestNonzeroFloat32)
	for i, power := range l.table {
		l.table[i] = min(float32(math.Sqrt(float64(power/peak))), 1)
	}
	l.table[l.span.Index(0, 0)] = 1
	l.measure(r)
	// A pulse that is no Nyquist pulse correlates the noise further.
	pulse := m.pulse.correlation()
	l.Along[0], l.Near, l.Whole, l.White[0] = l.Along[0]*pulse, l.Near*pulse, l.Whole*pulse, l.White[0] && pulse < 1.01
	m.surveyed = true
	return l
}
