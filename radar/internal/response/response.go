// Package response knows what a point target looks like in an image, between bins as well as on
// them. It renders that point response on a patch, for a fit, and draws it on a whole image.
//
// A [Plane] is the geometry of an image, and a [Notch] what has been taken out of its rows.
// Two models implement [Response]: a closed form for a waveform that has a lattice, and
// synthesis of the echo's samples for any other. All images here are in the plane's flat form.
package response

import (
	"errors"
	"math"

	"github.com/zakradar/zakradar/radar/internal/pulse"
	"github.com/zakradar/zakradar/zak"
)

// Config says how images were made. It must be valid.
type Config struct {
	Grid   zak.Grid
	Region zak.Region
	// Margin is how many delays at each end of Region were not asked for.
	Margin int
	// Filtered says that a clutter filter has been at the images, or is to be. Its notch also takes
	// the static returns just beyond the region that a lattice shift brings into it.
	Filtered bool
	// Shared says that other waveforms are on the air too. Places a lattice shift apart then differ in their images.
	Shared bool
	Window zak.Window
	Pulse  pulse.Pulse
	// Stretch is zero, or the rate of zak.NewGeneralMigrationImager if that made the images.
	Stretch float64
}

// Echo is a point target in a flat image.
type Echo struct {
	// Cell is where it was found. It anchors the fit and the phase of Amplitude.
	Cell           zak.Point
	Delay, Doppler float64
	Amplitude      complex128
	// Drift is how far the delay moves during the period, beyond what the imager follows.
	Drift float64
	// Ramp is a phase slope along the pulse, in cycles a bin. A carrier offset that
	// was removed after the matched filter leaves one, and so does an aliased Doppler.
	Ramp float64
	// Start is the sample at which the echo of a burst begins, to a whole tooth. The samples
	// before it were folded from the period's end, and have the Doppler phase of that time.
	Start int
	// Lift is by how many Doppler bins a lattice shift has moved the echo from where it truly is.
	// The two places look alike but for a phase ramp along the pulse.
	Lift int
	// Floor is the amplitude under which Draw may leave its sidelobes and ghosts out.
	Floor float64
}

// The shapes of an echo: its response at unit amplitude, and the derivatives of that.
const (
	Value = iota
	ByDelay
	ByDoppler
	ByDrift
	ByRamp
	Shapes
)

// Response is the point response of one way of imaging. It serves one goroutine.
type Response interface {
	// Render writes the shapes of an echo on a patch, by rows. It leaves out those that are nil.
	Render(shapes *[Shapes][]complex64, e Echo, patch zak.Region)
	// Draw adds echoes to an image, with their sidelobes and ghosts. Drawing one negated takes it out again.
	Draw(flat []complex64, echoes ...Echo)
	// Gain returns the g of the echo g·x(t−τ)·exp(j2πν(t−τ)).
	Gain(e Echo) complex128
	// Lobes describes the response as a whole.
	Lobes() *Lobes
}

// Model is a response with the plane and the notch that it belongs to.
type Model struct {
	Response
	Plane *Plane
	Notch *Notch

	config    Config
	pulse     *pulseResponse
	closed    *closedForm
	sampled   *sampled   // made when first needed
	stretched *stretched // likewise
}

// New returns a model in which targets have sidelobes but no ghosts, until it is given a waveform.
func New(c Config) *Model {
	fastest := float64(max(-c.Region.Dopplers.Min, c.Region.Dopplers.Max, 1))
	m := &Model{config: c, Plane: newPlane(c.Grid, c.Region), pulse: tabulatePulse(c.Pulse, c.Grid.Len(), fastest)}
	lines := newDopplerResponse(m.Plane, c.Window)
	m.Notch = &Notch{plane: m.Plane, lines: lines, copies: c.Filtered, reach: copyReach - c.Margin}
	m.closed = newClosedForm(m.Plane, m.pulse, lines, m.Notch)
	m.use(m.closed, nil, zak.Lattice{})
	return m
}

// overlapping is the distance in bins within which a lattice copy of a target lies in the patch
// of its fit. The closed form leaves copies out of a patch, so such a lattice is of no use to it.
const overlapping = 5

// SetWaveform sets the transmitted waveform.
func (m *Model) SetWaveform(w zak.Waveform) error {
	lattice, err := w.Lattice(m.config.Grid)
	if err != nil && !errors.Is(err, zak.ErrNoLattice) {
		return err
	}
	closed := err == nil
	if closed {
		for range lattice.Points(zak.Region{Delays: zak.Span{Min: 1, Max: overlapping}, Dopplers: zak.Span{Min: -overlapping, Max: overlapping}}) {
			closed = false
		}
	}
	if closed && m.config.Stretch == 0 {
		m.use(m.closed, &w, lattice)
		return nil
	}
	if closed && suitsStretched(m.config, lattice) {
		if m.stretched == nil {
			m.stretched = newStretched(m.config, m.closed)
		}
		m.use(m.stretched, &w, lattice)
		return nil
	}
	x := make([]complex64, m.config.Grid.Len())
	if err := w.Fill(x, m.config.Grid); err != nil {
		return err
	}
	m.SetReference(x)
	if m.Survey(); closed {
		m.use(migrating{m.closed, m.sampled}, &w, lattice)
	}
	if c := m.config; c.Stretch != 0 && lattice != (zak.Lattice{}) {
		m.sampled.known, _ = zak.NewMigrationImager(c.Grid, w, c.Region, c.Window, c.Stretch) // the configuration is valid
	}
	return nil
}

// SetReference sets the period that images were made against. The model keeps x: call Survey if that changes.
func (m *Model) SetReference(x []complex64) {
	if m.sampled == nil {
		m.sampled = newSampled(m.config, m.Plane, m.pulse, m.Notch)
	}
	if m.sampled.known = nil; m.sampled.x == nil || &x[0] != &m.sampled.x[0] {
		m.sampled.setReference(x)
	}
	if m.Response != m.sampled {
		m.use(m.sampled, nil, zak.Lattice{})
	}
}

// Survey makes the model read its reference anew. Until then Lobes describes the one of the last survey.
func (m *Model) Survey() {
	if m.Response == m.sampled {
		m.sampled.setReference(m.sampled.x)
		m.sampled.surveyed = false
		m.sampled.rendering.table.forget()
	}
}

func (m *Model) use(r Response, w *zak.Waveform, lattice zak.Lattice) {
	m.Response = r
	if m.Plane.set(w, lattice); m.config.Shared {
		m.Plane.own, m.Plane.copies = m.Plane.copies, nil
	}
	m.Notch.forget()
}

// RemoveStatic takes out of an image what the notch takes out of each echo.
func (m *Model) RemoveStatic(flat []complex64) {
	if m.Response == m.stretched {
		m.stretched.removeStatic(flat)
	} else if m.HasSidelobes() && m.sampled.fitsStatics() {
		m.sampled.removeStatic(flat)
	}
	m.Notch.Apply(flat)
}

// HasSidelobes reports whether an echo shows beyond its own row and column, other than at lattice copies.
func (m *Model) HasSidelobes() bool { return m.Response != m.closed }

// Absorb subtracts from an image the returns at an echo's Doppler, within some delays of it: the error of its pulse.
// It needs a model that has sidelobes. With a lattice nothing hides at that Doppler, so it takes every delay.
func (m *Model) Absorb(flat []complex64, e Echo, reach int) {
	if m.Response == m.stretched {
		m.stretched.absorb(flat, e)
		return
	}
	if m.Plane.known {
		reach = m.Plane.Region.Delays.Len()
	}
	m.sampled.absorb(flat, e, reach)
}

func nearest(x float64) int { return int(math.Floor(x + 0.5)) }
