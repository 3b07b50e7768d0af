package response

import (
	"math"

	"github.com/zakradar/zakradar/internal/dsp/cx"
	"github.com/zakradar/zakradar/internal/dsp/simd"
	"github.com/zakradar/zakradar/internal/dsp/stream"
	"github.com/zakradar/zakradar/zak"
)

// closedForm is the response of a chirp on a comb of Q teeth, P samples apart, which a lattice
// shift (p, q) changes only by a phase λ. Write w(x) = exp(j2πx/MN), and κ for the first tooth of
// the comb delayed by k. A target at delay τ and Doppler ν then has the image
//
//	A[k,l] = w(l(k−κ)) · Σ over the lattice of λ·w(q(k+p−κ)) · U(k+p) · V(l+q)
//
// U is the pulse's correlation about τ, and V the window's spectrum about ν, of period Q. The term
// at p = 0 is the target and its sidelobes, and the others are its ghosts. The flat form leaves
// the leading factor out, so that each term is a column times a row.
type closedForm struct {
	plane *Plane
	pulse *pulseResponse
	lines *dopplerResponse
	notch *Notch
	lobes Lobes

	u              [2][]complex128 // U and its derivative, on a patch
	bare, v        [2][]complex64  // V and its derivative, before and after the window
	factors        []complex64     // of the rows of one shape
	drift, blinded []complex64
	scratch        []complex64 // an image
	drawing
}

func newClosedForm(p *Plane, pulse *pulseResponse, lines *dopplerResponse, notch *Notch) *closedForm {
	delay, doppler := pulse.correlation(), lines.correlation()
	return &closedForm{
		plane: p, pulse: pulse, lines: lines, notch: notch, drawing: newDrawing(p.Region, lines.widening()),
		lobes: Lobes{
			Width: [2]float64{1, 1}, Along: [2]float64{delay, doppler}, Near: delay * doppler,
			White: [2]bool{delay < 1.01, lines.widening() == 0}, Widening: lines.widening(),
			// Beyond MN cells, the others are lattice copies.
			Whole: delay * doppler * max(1, float64(p.Region.Cells())/float64(p.period)),
		},
	}
}

func (m *closedForm) Lobes() *Lobes { return &m.lobes }

func (m *closedForm) Gain(e Echo) complex128 {
	k, tilt := e.Cell.Delay, m.pulse.tilt()
	start := float64(m.plane.tooth(k)) - tilt*float64(k) - (1-tilt)*e.Delay
	return e.Amplitude * cx.Phasor(-e.Doppler*(0.5+start/float64(m.plane.period)))
}

// driftFactor returns the factor of U′·V′ in the image of an echo that drifts. Its delay is off by
// the drift times the time from the period's middle, and that time is a derivative in Doppler.
func driftFactor(drift float64) complex128 { return complex(0, -drift/(2*math.Pi)) }

// Render leaves the ghosts out, and takes the drift to first order.
func (m *closedForm) Render(shapes *[Shapes][]complex64, e Echo, patch zak.Region) {
	rows, width := patch.Delays.Len(), patch.Dopplers.Len()
	span, s := m.notch.span(patch.Dopplers), m.lines.spectrum(e.Doppler, e.Start)
	for i := range m.u {
		m.u[i], _ = stream.Extend(m.u[i][:0], rows)
		m.bare[i], _ = stream.Extend(m.bare[i][:0], span.Len()+2*m.lobes.Widening)
		m.v[i], _ = stream.Extend(m.v[i][:0], span.Len())
	}
	m.lines.both(m.bare[0], m.bare[1], &s, span.Min-m.lobes.Widening)
	var v [2][]complex64
	for i := range v {
		v[i] = m.lines.windowed(m.v[i], m.bare[i], m.plane.tooth(e.Cell.Delay))
		m.notch.project(v[i], span, e.Cell.Delay)
	}
	first, blind := patch.Dopplers.Min-span.Min, m.notch.Order() > 0 && m.notch.blinds(patch)
	m.column(m.u[0], m.u[1], e, patch.Delays.Min)
	// Each shape is a column times a row.
	outer := func(dst []complex64, column []complex128, factor, rise complex128, row []complex64) {
		if dst == nil {
			return
		}
		for i, u := range column {
			m.factors[i], factor = complex64(u*factor), factor+rise
		}
		simd.Outer(dst, m.factors, row[first:][:width])
		for i := 0; i < rows && blind; i++ {
			m.blinded = append(m.blinded[:0], row...)
			m.notch.projectFolds(m.blinded, span, patch.Delays.Min+i)
			simd.Scale(dst[i*width:][:width], m.blinded[first:], m.factors[i])
		}
	}
	m.factors, _ = stream.Extend(m.factors[:0], rows)
	outer(shapes[Value], m.u[0], 1, 0, v[0])
	outer(shapes[ByDelay], m.u[1], 1, 0, v[0])
	outer(shapes[ByDoppler], m.u[0], 1, 0, v[1])
	outer(shapes[ByDrift], m.u[1], driftFactor(1), 0, v[1])
	outer(shapes[ByRamp], m.u[0], complex(0, 2*math.Pi*(float64(patch.Delays.Min)-e.Delay)), 2i*math.Pi, v[0])
	if e.Drift != 0 && shapes[Value] != nil {
		m.drift, _ = stream.Extend(m.drift[:0], rows*width)
		outer(m.drift, m.u[1], 1, 0, v[1])
		simd.AddScaled(shapes[Value], m.drift, complex64(driftFactor(e.Drift)))
	}
}

// column writes U, the echo's response for unit amplitude, from delay first on, and
// its derivative with respect to the echo's delay if slope is not nil. If they are one slice, it gets the derivative.
func (m *closedForm) column(value, slope []complex128, e Echo, first int) {
	m.pulse.fill(value, slope, float64(first)-e.Delay, e.Doppler-float64(e.Lift))
	c, tilt := m.plane, m.pulse.tilt()
	rate := e.Doppler / float64(c.period)
	ramp := -tilt*rate - (1-tilt)*float64(e.Lift)/float64(c.period)
	tooth := c.tooth(first)
	phase := cx.Phasor(rate*float64(tooth-c.tooth(e.Cell.Delay)) + ramp*float64(first-e.Cell.Delay) + e.Ramp*(float64(first)-e.Delay))
	step := cx.Phasor(rate + ramp + e.Ramp)
	var wrap complex128
	if tooth+len(value) > c.spacing {
		wrap = step * cx.Phasor(-rate*float64(c.spacing))
	}
	for i := range value {
		if slope == nil {
			value[i] = cx.Scale(phase, real(value[i]))
		} else {
			value[i], slope[i] = cx.Scale(phase, real(value[i])), cx.Scale(phase, -real(slope[i]))
		}
		if tooth++; tooth < c.spacing {
			phase *= step
		} else {
			tooth, phase = 0, phase*wrap
		}
	}
}
