package radar

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"math/cmplx"
	"slices"

	"github.com/zakradar/zakradar/internal/base/check"
	"github.com/zakradar/zakradar/internal/dsp/cx"
	"github.com/zakradar/zakradar/radar/internal/calibrate"
	"github.com/zakradar/zakradar/radar/internal/pulse"
	"github.com/zakradar/zakradar/zak"
)

const (
	// nearestReflector is in bins. A nearer one lies in the main lobes of the direct path and its reflections.
	nearestReflector = 3
	// directReach is how far the search for each channel's direct path goes from the lock, in bins. Channels
	// of separate devices differ by some samples, and corrected ones by no more than the lock's rounding.
	directReach, correctedReach = 32, 1
)

// CalibratorConfig says what a [Calibrator] listens for: the direct path or a reflector, static and at a known bearing.
type CalibratorConfig struct {
	// Setup needs its carrier and its bandwidth.
	Setup Setup
	// Pulse is the pulse of the shaper and the matched filter.
	Pulse Pulse
	// Array is the antennas. A position that is not known counts as zero.
	Array Array
	// Waveforms holds what a single transmitter sends, or all that it steps through.
	Waveforms []zak.Waveform
	// Azimuth is the path's, in degrees.
	Azimuth float64
	// Delay is a reflector's, within two bins, counted from the direct path. Zero stands for the direct path itself.
	Delay float64
	// Scattering is the path's matrix, as a [Target]'s. If it is all zero it is a sphere's, the identity.
	Scattering [2][2]complex128
	// Aligned says that the channels' delays differ by less than a bin, which saves searching 32 bins on each side.
	Aligned bool
}

// Calibrator measures the errors of coherent channels, in periods that a [Synchronizer] has cut.
//
// In each period it fits the path's gain and delay for each pair of a transmitter and a receiver, less the direct path
// and the other transmitters' crosstalk. It splits those between the two sides by alternating least squares.
// Whatever shares the path's range and is static counts as part of it.
type Calibrator struct {
	meter   *calibrate.Meter
	setup   Setup
	sums    []errorSum     // of the receivers, and then of the transmitters
	last    []ChannelError // likewise
	periods int
}

// errorSum adds up a channel's errors.
type errorSum struct {
	gainDB, delay float64
	phasor        complex128
}

// Validate reports whether a Calibrator can be made.
func (c CalibratorConfig) Validate() error {
	if err := cmp.Or(c.Setup.Validate(), c.Pulse.Validate(), c.Array.Validate(), check.Within("the azimuth in degrees", c.Azimuth, 90)); err != nil {
		return err
	}
	steps := c.steps()
	switch {
	case c.Array.pairs() == 1:
		return errors.New("there is one channel and one transmitter, and so nothing to calibrate")
	case len(steps) == 0:
		return errors.New("the waveform is not known, so the path cannot be found")
	case c.Delay != 0 && !(c.Delay >= nearestReflector && c.Delay < float64(c.Setup.Grid.Len())):
		return fmt.Errorf("the reflector is %.3g bins away; it must be %d bins (%.3g m) or more from the direct path, and within a period",
			c.Delay, nearestReflector, c.Setup.Range(nearestReflector))
	}
	for _, entry := range slices.Concat(c.Scattering[0][:], c.Scattering[1][:]) {
		if err := check.Within("an entry of the scattering matrix", cmplx.Abs(entry), 1e3); err != nil {
			return err
		}
	}
	for _, w := range slices.Concat(steps...) {
		if err := w.Validate(c.Setup.Grid); err != nil {
			return err
		}
	}
	return nil
}

// steps returns what each transmitter sends, for each step of a library.
func (c CalibratorConfig) steps() [][]zak.Waveform {
	if c.Array.transmitters() > 1 {
		return [][]zak.Waveform{c.Array.Waveforms}
	}
	return slices.Collect(slices.Chunk(c.Waveforms, 1))
}

// ideal returns what a plane wave gives each faultless receiver from each faultless transmitter.
func (c CalibratorConfig) ideal() (pairs [][]calibrate.Error) {
	receivers, transmitters := c.Array.elements()
	scattering, side := cmp.Or(c.Scattering, [2][2]complex128{{1, 0}, {0, 1}}), map[string]int{"v": 1}
	for _, to := range receivers {
		var row []calibrate.Error
		for _, from := range transmitters {
			early := 0.0 // seconds
			for _, position := range []float64{to.Position, from.Position} {
				if !math.IsNaN(position) {
					early += position * math.Sin(c.Azimuth*math.Pi/180) / c.Setup.speed()
				}
			}
			gain := scattering[side[to.Polarization]][side[from.Polarization]] * cx.Phasor(early*c.Setup.Carrier)
			row = append(row, calibrate.Error{Gain: gain, Delay: -early * c.Setup.Bandwidth})
		}
		pairs = append(pairs, row)
	}
	return pairs
}

// NewCalibrator returns a calibrator that has measured nothing yet.
func NewCalibrator(c CalibratorConfig) (*Calibrator, error) {
	if err := c.Validate(); err != nil {
		return nil, err
	}
	// A pulsone or a sweep repeats after M bins.
	config := calibrate.Config{Pulse: pulse.Pulse(c.Pulse).Matched, Ideal: c.ideal(), Delay: c.Delay, Reach: min(directReach, (c.Setup.Grid.M-1)/2)}
	if c.Aligned {
		config.Reach = correctedReach
	}
	for _, step := range c.steps() {
		var sent [][]complex64
		for _, w := range step {
			x := make([]complex64, c.Setup.Grid.Len())
			if err := w.Fill(x, c.Setup.Grid); err != nil {
				return nil, err
			}
			sent = append(sent, x)
		}
		config.Sent = append(config.Sent, sent)
	}
	m := calibrate.New(config)
	return &Calibrator{meter: m, setup: c.Setup, sums: make([]errorSum, len(m.Receivers)+len(m.Transmitters))}, nil
}

// Measure takes one period of each channel, and returns the errors in it, which are valid until the next call.
// It reports false if the path does not stand out, by 15 dB over the four bins on each side, in enough pairs to give them all.
func (c *Calibrator) Measure(channels [][]complex64, p SyncPeriod) (Calibration, bool, error) {
	m, length := c.meter, c.setup.Grid.Len()
	switch {
	case len(channels) != len(m.Receivers) || slices.ContainsFunc(channels, func(x []complex64) bool { return len(x) != length }):
		return Calibration{}, false, fmt.Errorf("a period must have %d channels of %d samples", len(m.Receivers), length)
	case p.Waveform < 0 || p.Waveform >= len(m.Sent):
		return Calibration{}, false, fmt.Errorf("the period has waveform %d, and there are %d", p.Waveform, len(m.Sent))
	case !(math.Abs(p.Delay) <= float64(length)) || !m.Measure(channels, p.Waveform, p.Delay):
		return Calibration{}, false, nil
	}
	c.periods++
	c.last = c.last[:0]
	for _, side := range [...][]calibrate.Error{m.Receivers, m.Transmitters} {
		for _, found := range side {
			amplitude, phase := cmplx.Polar(found.Gain)
			e, sum := ChannelError{20 * math.Log10(amplitude), phase * 180 / math.Pi, found.Delay / c.setup.Bandwidth}, &c.sums[len(c.last)]
			sum.gainDB, sum.delay, sum.phasor = sum.gainDB+e.GainDB, sum.delay+e.Delay, sum.phasor+cx.Scale(found.Gain, 1/amplitude)
			c.last = append(c.last, e)
		}
	}
	return c.calibration(c.last), true, nil
}

// Mean returns the mean errors of the periods that have been measured, and how many those are.
// scatter is the circular standard deviation, in degrees, of the phase that varied most among them.
func (c *Calibrator) Mean() (mean Calibration, periods int, scatter float64) {
	if c.periods == 0 {
		return Calibration{}, 0, 0
	}
	var errors []ChannelError
	n := float64(c.periods)
	for _, sum := range c.sums {
		length, phase := cmplx.Polar(sum.phasor)
		errors = append(errors, ChannelError{sum.gainDB / n, phase * 180 / math.Pi, sum.delay / n})
		scatter = max(scatter, math.Sqrt(2*math.Log(max(1, n/length)))*180/math.Pi)
	}
	return c.calibration(errors), c.periods, scatter
}

// calibration returns that of the receivers' errors, followed by the transmitters'.
func (c *Calibrator) calibration(errors []ChannelError) Calibration {
	k := len(c.meter.Receivers)
	result := Calibration{Carrier: c.setup.Carrier, Receivers: errors[:k:k]}
	if len(errors) > k+1 {
		result.Transmitters = errors[k:]
	}
	return result
}
