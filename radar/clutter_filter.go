package radar

import (
	"errors"
	"fmt"

	"github.com/zakradar/zakradar/radar/internal/response"
	"github.com/zakradar/zakradar/zak"
)

// ClutterFilter removes leakage and static returns from images. It subtracts the zero-Doppler
// response from each delay of each image, so it has no settling time and no blind speeds: a
// canceller that compares periods would also remove a target at a whole number of Doppler bins.
// For a sequence with no lattice it also subtracts those returns' sidelobes, by least squares.
//
// Set [DetectorConfig.ClutterFiltered] for a detector that follows it. A ClutterFilter serves one goroutine.
type ClutterFilter struct {
	*clutterState // behind a pointer, so that filters stay comparable
}

type clutterState struct {
	imaging   Imaging
	models    []*response.Model   // one for each transmitter
	crosstalk *response.Crosstalk // nil if there is only one
	flats     [][]complex64
}

// ValidateClutterFilter reports whether a [ClutterFilter] can work on these images.
func (im Imaging) ValidateClutterFilter() error {
	if err := im.Validate(); err != nil {
		return err
	}
	if dopplers := im.Imaged().Dopplers; !dopplers.Contains(0) || dopplers.Len() < 2 {
		return fmt.Errorf("the Dopplers are %v; to remove static returns they must include 0 and at least one more", dopplers)
	}
	return nil
}

// NewClutterFilter returns a filter for images made as described.
func NewClutterFilter(im Imaging) (*ClutterFilter, error) {
	if err := im.ValidateClutterFilter(); err != nil {
		return nil, err
	}
	c := im.response()
	c.Filtered = true
	f := &ClutterFilter{&clutterState{imaging: im}}
	for range im.Array.transmitters() {
		f.models = append(f.models, response.New(c))
	}
	for i, w := range im.waveforms() {
		if err := f.models[i].SetWaveform(w); err != nil {
			return nil, err
		}
	}
	var err error
	if len(f.models) > 1 {
		f.crosstalk, err = response.NewCrosstalk(f.models, im.waveforms())
	}
	return f, err
}

// SetWaveform changes the waveform of the images to come.
func (f *ClutterFilter) SetWaveform(w zak.Waveform) error {
	if f.crosstalk != nil {
		return errOneWaveform
	}
	return f.models[0].SetWaveform(w)
}

// Filter writes src to dst without the returns at the origin's Doppler. The two may be the same slice.
func (f *ClutterFilter) Filter(dst, src []complex64, origin Origin) error {
	if err := errors.Join(f.imaging.check(Look{Image: src, Origin: origin}), f.imaging.check(Look{Image: dst})); err != nil {
		return err
	}
	copy(dst, src)
	return f.FilterLooks(Look{Image: dst, Origin: origin})
}

// FilterLooks is Filter, in place, for the images that one receiver has of one period: one for each transmitter of the
// [Array]. The static returns of each waveform are taken out of them all. A Notch above 1 takes slow clutter out as well.
func (f *ClutterFilter) FilterLooks(looks ...Look) error {
	if len(looks) != len(f.models) {
		return fmt.Errorf("there are %d images, and %d transmitters; the images of one receiver are filtered together", len(looks), len(f.models))
	}
	for _, l := range looks {
		if err := f.imaging.check(l); err != nil {
			return err
		}
	}
	f.flats = f.flats[:0]
	for i, l := range looks {
		m := f.models[i]
		if len(l.Reference) > 0 {
			m.SetReference(l.Reference)
			m.Survey()
		}
		m.Notch.Set(max(l.Notch, 1), l.Origin.Doppler)
		m.Plane.Flatten(l.Image, l.Image)
		f.flats = append(f.flats, l.Image)
	}
	if f.crosstalk == nil {
		f.models[0].RemoveLeakage(f.flats[0], looks[0].Origin.Delay)
	} else {
		f.crosstalk.RemoveStatic(f.flats, 0)
	}
	for i, flat := range f.flats {
		f.models[i].Plane.Unflatten(flat)
	}
	return nil
}
