package radar

import (
	"errors"
	"fmt"

	"github.com/zakradar/zakradar/internal/base/check"
	"github.com/zakradar/zakradar/internal/dsp/modular"
	"github.com/zakradar/zakradar/radar/internal/pulse"
	"github.com/zakradar/zakradar/radar/internal/response"
	"github.com/zakradar/zakradar/zak"
)

// maxMigration is the widest band that has no negative frequency, over its carrier.
const maxMigration = 2.0

// Imaging says how images were made, and so what a point target looks like in them.
type Imaging struct {
	Grid   zak.Grid
	Region zak.Region
	// Margin is how many more cells the images have on each side of Region. Targets there are
	// subtracted but not reported, so that those at the edges read as they would in the middle.
	Margin zak.Point
	// Waveform is what was sent. It is nil if each [Look] has its Reference; with
	// neither, the waveform's own ambiguity sidelobes count as noise.
	Waveform *zak.Waveform
	// Pulse is the transmit pulse and matched filter, or zero if there were none.
	Pulse  Pulse
	Window zak.Window
	// Burst says that each period was sent alone, and had its tail folded onto its head.
	Burst bool
	// Migration is the bandwidth over the carrier: the delay bins that a target crosses in
	// a period, for each bin of its Doppler. Zero, for unknown, suits a narrow band.
	Migration float64
	// FollowsMigration says that [zak.NewMigrationImager] or its general form made the images, at that rate.
	FollowsMigration bool
	// Array is nil for one transmitter and one receiver. With several transmitters, its waveforms stand in for Waveform.
	Array *Array
}

// Origin is where zero range and zero velocity lie in an image, in bins.
type Origin struct {
	Delay, Doppler float64
}

// Look is an image with what else is known of its period.
type Look struct {
	// Image has the cells of [Imaging.Imaged].
	Image  []complex64
	Origin Origin
	// Reference is the period that it was imaged against, if the waveform is nil.
	Reference []complex64
	// Notch is the number of Legendre polynomials over the period that may have been taken out of
	// each delay: 1 once static returns are gone, and about π more for each Doppler bin of
	// slow clutter. Above zero, only what moves is reported.
	Notch int
	// Summed is zero unless Image is real: the root of the mean power of that many images.
	// Peaks are then interpolated, and nothing is subtracted.
	Summed int
}

// Imaged returns the region with its margin.
func (im Imaging) Imaged() zak.Region {
	widen := func(s zak.Span, margin int) zak.Span { return zak.Span{Min: s.Min - margin, Max: s.Max + margin} }
	return zak.Region{Delays: widen(im.Region.Delays, im.Margin.Delay), Dopplers: widen(im.Region.Dopplers, im.Margin.Doppler)}
}

// UsualMargin returns the margin with which a detector's answer does not depend on the region.
func (im Imaging) UsualMargin() zak.Point {
	// A fit looks 4 cells from its target, which may lie 4 beyond the region and still reach
	// into it. In delay the margin also shows both ends of a pulse that was cut to 24 bins.
	im.Margin = zak.Point{Delay: 12, Doppler: 8}
	delays, dopplers := im.Grid.Len(), im.Grid.Len() // after which images repeat
	if im.Waveform != nil && im.Array.transmitters() == 1 {
		if lattice, err := im.Waveform.Lattice(im.Grid); err == nil {
			u, v := lattice.Basis()
			delays, dopplers = u.Delay*(v.Doppler/modular.GCD(u.Doppler, v.Doppler)), v.Doppler
		}
	}
	// Where the region repeats, its own far side is the margin.
	im.Margin.Delay = min(im.Margin.Delay, max(delays-im.Region.Delays.Len(), 0)/2)
	im.Margin.Doppler = min(im.Margin.Doppler, max(dopplers-im.Region.Dopplers.Len(), 0)/2)
	if im.Region.Dopplers.Len() == 1 { // a range profile
		im.Margin.Doppler = 0
	}
	if im.Imaged().Validate() != nil {
		return zak.Point{}
	}
	return im.Margin
}

// Validate reports whether images can be made in this way.
func (im Imaging) Validate() error {
	_, window := im.Window.Taper(1)
	if err := errors.Join(im.Grid.Validate(), im.Region.Validate(), im.Pulse.Validate(), window); err != nil {
		return err
	}
	if m := im.Margin; min(m.Delay, m.Doppler) < 0 || max(m.Delay, m.Doppler) > zak.MaxLen || im.Imaged().Validate() != nil {
		return fmt.Errorf("the margin is %v; it cannot be negative, or take the image over the limit of %d cells", m, zak.MaxCells)
	}
	if !(im.Migration >= 0) {
		return fmt.Errorf("migration is %g; it cannot be negative", im.Migration)
	}
	if im.FollowsMigration && im.Migration > maxMigration {
		return fmt.Errorf("the bandwidth is %.3g times the carrier, and migration can be followed up to %g", im.Migration, maxMigration)
	}
	if im.Array != nil {
		if err := im.Array.Validate(); err != nil {
			return err
		}
	}
	for _, w := range im.waveforms() {
		if err := w.Validate(im.Grid); err != nil {
			return err
		}
	}
	return nil
}

// waveforms returns what each transmitter sends, or nothing if that is not known.
func (im Imaging) waveforms() []zak.Waveform {
	switch {
	case im.Array.transmitters() > 1:
		return im.Array.Waveforms
	case im.Waveform != nil:
		return []zak.Waveform{*im.Waveform}
	}
	return nil
}

// response returns what decides the point response of valid images.
func (im Imaging) response() response.Config {
	c := response.Config{Grid: im.Grid, Region: im.Imaged(), Margin: im.Margin.Delay, Window: im.Window, Pulse: pulse.Pulse(im.Pulse)}
	c.Shared = im.Array.transmitters() > 1
	if im.FollowsMigration {
		c.Stretch = im.Migration
	}
	return c
}

// check reports whether a look fits the images described.
func (im Imaging) check(l Look) error {
	switch r := im.Imaged(); {
	case len(l.Image) != r.Cells():
		return fmt.Errorf("the image has %d cells, but the region %v has %d", len(l.Image), r, r.Cells())
	case len(l.Reference) != 0 && len(l.Reference) != im.Grid.Len():
		return fmt.Errorf("the reference has %d samples, but a period has %d", len(l.Reference), im.Grid.Len())
	case len(l.Reference) != 0 && im.Array.transmitters() > 1:
		return errors.New("the images of several transmitters are made against their waveforms, and have no reference")
	case l.Notch < 0 || l.Summed < 0:
		return fmt.Errorf("the notch is %d and the images summed %d; neither can be negative", l.Notch, l.Summed)
	}
	return errors.Join(
		check.Within("the origin's delay in bins", l.Origin.Delay, zak.MaxLen),
		check.Within("the origin's Doppler in bins", l.Origin.Doppler, zak.MaxLen))
}
