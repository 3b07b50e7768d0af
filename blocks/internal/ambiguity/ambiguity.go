// Package ambiguity is what the blocks that make delay-Doppler images share:
// their parameters, the choice of region and waveform, and the imaging loop.
package ambiguity

import (
	"errors"
	"fmt"

	"github.com/zakradar/zakradar/internal/blockkit/looks"
	"github.com/zakradar/zakradar/runtime/block"
	"github.com/zakradar/zakradar/zak"
)

// Imaging holds the inputs and parameters of an imaging block, which embeds it.
type Imaging struct {
	In        block.In[complex64] `port:"in,channels" doc:"The echo, at one sample a bin."`
	Reference block.In[complex64] `port:"reference,optional" doc:"Any sequence to image against, in place of a waveform."`

	Waveform *zak.Waveform `param:"waveform" doc:"What was sent. The default comes from the stream's description."`
	regionParams
	Window    string `param:"window" default:"none" choices:"none,hamming,hann,blackman,blackman_harris" doc:"A taper over the period, which lowers Doppler sidelobes."`
	Migration bool   `param:"migration" doc:"Follows each target across the delay bins that it crosses in a period. Delays are then those of mid-period. It needs the carrier and the bandwidth."`

	images block.Description
	imaged zak.Region // the region, with any margin
}

// Describe checks the parameters and inputs, and returns the description of the images. Call it from Configure.
func (b *Imaging) Describe(s block.Setup) (block.Description, error) {
	d := b.In.Desc()
	if err := needPeriods(d); err != nil {
		return d, err
	}
	if err := b.chooseWaveform(s, &d); err != nil {
		return d, err
	}
	if array := looks.Imaging(d).Array; array != nil {
		if err := array.Validate(); err != nil {
			return d, err
		}
	}
	region, err := b.region(s, d, waveformsOf(d))
	if err != nil {
		return d, err
	}
	d.Region, d.Window, d.Migration, d.Integrated = region, b.Window, b.Migration, 0
	if err := checkMigration(s, d); err != nil {
		return d, err
	}
	if err := b.checkCrosstalk(s, d); err != nil {
		return d, err
	}
	warnOfShortGuard(s, d)
	d.Length /= int64(d.Period())
	b.images, b.imaged = d, region
	return d, nil
}

// needPeriods returns an error, with the remedy, unless the stream is back-to-back periods in time.
func needPeriods(d block.Description) error {
	switch {
	case d.Stage == block.StageZak:
		return errors.New("the stream holds Zak transforms, and this block needs samples; put an idzt before it")
	case d.Guard > 0 || d.BurstInterval > 0:
		return errors.New("the stream holds bursts; put a periodizer with mode: burst before this block")
	}
	return d.NeedBins()
}

// chooseWaveform puts in d the waveform, or the library, that images are made with.
func (b *Imaging) chooseWaveform(s block.Setup, d *block.Description) error {
	if err := b.chooseTransmitters(s, d); err != nil {
		return err
	}
	switch {
	case b.Reference.Connected():
		ref := b.Reference.Desc()
		if b.Waveform != nil {
			return block.Errorf("waveform", "the reference port is connected too; give only one of them")
		}
		if ref.Grid.Len() == 0 {
			ref.Grid = d.Grid
		}
		if ref.Grid != d.Grid {
			return fmt.Errorf("the reference is on a %v grid, and the echo on %v", ref.Grid, d.Grid)
		}
		if err := needPeriods(ref); err != nil {
			return fmt.Errorf("reference: %w", err)
		}
		d.Waveform, d.Library = nil, nil
	case b.Waveform != nil:
		if d.Waveform != nil && !d.Waveform.Equal(*b.Waveform) {
			s.Warn("waveform", fmt.Sprintf("the stream's description says that %v was sent; leave waveform out to use that", d.Waveform))
		}
		d.Waveform, d.Library = b.Waveform, nil
	case d.Waveform == nil && d.Library == nil:
		s.Warn("", "nothing says what was sent, so pulsone (0, 0) is assumed; give waveform here or in the radar section, or echo_of on the source")
		d.Waveform = &zak.Waveform{Base: zak.Pulsone}
	}
	return nil
}

// checkMigration refuses to follow migration at an unknown rate, and warns where it is needed and not followed.
func checkMigration(s block.Setup, d block.Description) error {
	switch bins, needed := looks.Migration(d, d.Region.Dopplers); {
	case d.Migration && looks.Imaging(d).Migration == 0:
		return block.Errorf("migration", "needs the carrier and the bandwidth; give them in the radar section")
	case d.Migration:
		if err := looks.Imaging(d).Validate(); err != nil {
			return &block.ParamError{Param: "migration", Err: err}
		}
	case needed:
		s.Warn("", fmt.Sprintf("the fastest targets of this region cross %.2g delay bins in a period, so they will read low, or split in two; "+
			"set migration: true, or narrow the velocities", bins))
	}
	return nil
}

// warnOfShortGuard warns if echoes from the far end of the region arrive after the transmitter has moved on.
func warnOfShortGuard(s block.Setup, d block.Description) {
	switch last := d.Region.Delays.Max; {
	case d.Folded > 0 && last > d.Folded:
		s.Warn("", fmt.Sprintf("the region reaches delay %d, but the guard is %d samples, so far echoes spill into the next image; lengthen the guard", last, d.Folded))
	case d.Folded == 0 && d.Library != nil && len(d.Library.Waveforms) > 1 && last > d.Library.Guard*d.Period():
		s.Warn("", fmt.Sprintf("the region reaches delay %d, beyond the library's %d guard periods, so the first image after a change holds echoes of the waveform before; raise guard_periods", last, d.Library.Guard))
	}
}

// waveformsOf returns the waveforms that a stream steps through, or that its transmitters send together.
func waveformsOf(d block.Description) []zak.Waveform {
	if len(d.Transmitters) > 1 {
		return looks.Array(d).Waveforms
	}
	return looks.Waveforms(d)
}
