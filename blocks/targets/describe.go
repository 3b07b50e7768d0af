package targets

import (
	"errors"
	"math"

	"github.com/zakradar/zakradar/internal/base/units"
	"github.com/zakradar/zakradar/internal/blockkit/looks"
	"github.com/zakradar/zakradar/radar"
	"github.com/zakradar/zakradar/runtime/block"
	"github.com/zakradar/zakradar/zak"
)

// clutterKey is set in a description's Extra once a clutter_filter has been at its images.
const clutterKey = "clutter_filter"

// imagingOf returns how a stream's images were made. For a library it names the first waveform.
func imagingOf(d block.Description) (radar.Imaging, error) {
	if d.Grid.Len() == 0 {
		return radar.Imaging{}, errors.New("the grid is not known; give m and n in the radar section")
	}
	im := looks.Imaging(d)
	return im, im.Validate()
}

// follower keeps a detector or a filter, T, on the margin and the library waveform of each frame.
type follower[T interface{ SetWaveform(zak.Waveform) error }] struct {
	imaging radar.Imaging
	library *block.Library
	create  func(radar.Imaging) (T, error)

	current  T
	created  bool
	waveform int
}

func (f *follower[T]) follow(frame block.Frame, margin zak.Point) (_ T, err error) {
	if !f.created || margin != f.imaging.Margin {
		f.imaging.Margin, f.waveform = margin, 0
		f.current, err = f.create(f.imaging)
		f.created = err == nil
	}
	if err != nil || f.library == nil || frame.Waveform == f.waveform {
		return f.current, err
	}
	if frame.Waveform < 0 || frame.Waveform >= len(f.library.Waveforms) {
		return f.current, errors.New("a frame names a waveform that the library does not have")
	}
	f.waveform = frame.Waveform
	return f.current, f.current.SetWaveform(f.library.Waveforms[f.waveform])
}

func lookOf(l block.Look) radar.Look {
	return radar.Look{Image: l.Data, Reference: l.Reference, Notch: l.Frame.Notch, Origin: radar.Origin{Delay: l.Frame.DelayOrigin, Doppler: l.Frame.DopplerOrigin}}
}

// physical returns a detection of a frame with its range, velocity and SNR in the units that users read.
func physical(d block.Description, f block.Frame, found radar.Detection) block.Detection {
	setup := d.SetupAt(f)
	out := block.Detection{
		DelayBin: found.Delay, DopplerBin: found.Doppler, Range: math.NaN(), Velocity: math.NaN(),
		SNR: units.Decibels(found.SNR), Gain: found.Gain,
	}
	if d.HasBearings() {
		out.Azimuth = found.Azimuth
	}
	if d.HasScattering() {
		out.Scattering = found.Scattering
	}
	if setup.Bandwidth > 0 {
		out.Range = setup.Range(found.Delay)
		if setup.Carrier > 0 {
			out.Velocity = setup.Velocity(found.Doppler)
		}
	}
	return out
}
