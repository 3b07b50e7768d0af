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
//
// Set [DetectorConfig.ClutterFiltered] for a detector that follows it. A ClutterFilter serves one goroutine.
type ClutterFilter struct {
	region zak.Region
	model  *response.Model
}

// ValidateClutterFilter reports whether a [ClutterFilter] can work on these images.
func (im Imaging) ValidateClutterFilter() error {
	if err := im.Validate(); err != nil {
		return err
	}
	if dopplers := im.Region.Dopplers; !dopplers.Contains(0) || dopplers.Len() < 2 {
		return fmt.Errorf("the Dopplers are %v; to remove static returns they must include 0 and at least one more", dopplers)
	}
	return nil
}

// NewClutterFilter returns a filter for images made as described.
func NewClutterFilter(im Imaging) (*ClutterFilter, error) {
	if err := im.ValidateClutterFilter(); err != nil {
		return nil, err
	}
	im.Pulse = Pulse{} // the filter works along Doppler alone
	model, err := im.model()
	if err != nil {
		return nil, err
	}
	return &ClutterFilter{region: im.Region, model: model}, nil
}

// SetWaveform changes the waveform of the images to come.
func (f *ClutterFilter) SetWaveform(w zak.Waveform) error { return f.model.SetWaveform(&w) }

// Filter writes src to dst without the returns at the origin's Doppler. The two may be the same slice.
func (f *ClutterFilter) Filter(dst, src []complex64, origin Origin) error {
	if err := errors.Join(checkImage(f.region, src, origin), checkImage(f.region, dst, Origin{})); err != nil {
		return err
	}
	f.model.SetNotch(origin.Doppler)
	f.model.Flatten(dst, src)
	f.model.Notch(dst)
	f.model.Unflatten(dst)
	return nil
}
