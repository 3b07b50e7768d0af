package link

import (
	"errors"
	"iter"

	"github.com/zakradar/zakradar/internal/blockkit/looks"
	"github.com/zakradar/zakradar/radar"
	"github.com/zakradar/zakradar/runtime/block"
)

// calibratorConfig returns the valid configuration that measures a stream's channels on a direct path at broadside.
func calibratorConfig(d block.Description) (c radar.CalibratorConfig, err error) {
	if err := d.NeedBins(); err != nil {
		return c, err
	}
	switch {
	case d.Stage == block.StageZak:
		return c, errors.New("the stream holds Zak transforms; put this block before the dzt")
	case d.Guard > 0 || d.BurstInterval > 0:
		return c, errors.New("the stream is in bursts; put this block after the periodizer that folds them")
	case d.Channels < 2 && len(d.Transmitters) < 2:
		return c, errors.New("the stream has one channel, and so nothing to calibrate; give antennas in the radar section")
	case d.Channels > 1 && d.Receivers() != d.Channels:
		return c, errors.New("nothing says where the channels' antennas stand; give antennas in the radar section")
	case d.Carrier == 0 || d.Bandwidth == 0:
		return c, errors.New("a calibration needs the carrier and the bandwidth; give them in the radar section")
	}
	c = radar.CalibratorConfig{Setup: d.Setup(), Pulse: appliedPulse(d), Array: *looks.Array(d), Waveforms: looks.Waveforms(d)}
	return c, c.Validate()
}

// atBroadside returns the configuration that takes the direct path as it comes, with nothing expected of it.
func atBroadside(c radar.CalibratorConfig) radar.CalibratorConfig {
	c.Azimuth, c.Delay, c.Scattering = 0, 0, [2][2]complex128{}
	return c
}

// calibrationPeriod is a period of a stream, as a Calibrator takes it.
type calibrationPeriod struct {
	offset   int64
	tags     []block.Tag
	channels [][]complex64
	place    radar.SyncPeriod
	carrier  float64
}

// calibrationPeriods yields a stream's periods, each of which is valid until the next.
func calibrationPeriods(in block.In[complex64]) iter.Seq[calibrationPeriod] {
	return func(yield func(calibrationPeriod) bool) {
		length := in.Desc().Period()
		framer, channels := block.NewFramer(in.Desc(), length), [][]complex64(nil)
		for c := range in.Periods(length) {
			framer.Observe(c.Tags)
			first := block.Chunk[complex64]{Offset: c.Offset, Items: c.Items, Tags: c.Tags} // whose slices cost nothing
			for at := 0; at < len(c.Items); at += length {
				channels = c.Planes(channels, at, at+length)
				part := first.Slice(at, at+length)
				frame := framer.At(part.Offset)
				if !yield(calibrationPeriod{part.Offset, part.Tags, channels, radar.SyncPeriod{Delay: frame.DelayOrigin, Waveform: frame.Waveform}, frame.Carrier}) {
					return
				}
			}
		}
	}
}
