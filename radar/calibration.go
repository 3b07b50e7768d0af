package radar

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"math"
	"math/cmplx"

	"github.com/zakradar/zakradar/internal/base/check"
	"github.com/zakradar/zakradar/internal/base/jsonfile"
	"github.com/zakradar/zakradar/radar/internal/frontend"
)

const (
	calibrationVersion  = 1
	maxCalibrationBytes = 1 << 20
	// maxChannelDelay is in samples, and bounds what a correction holds back.
	maxChannelDelay = 1 << 20
	maxChannelGain  = 60 // dB
)

// ChannelError is what a channel does to a signal, beyond what the first channel of its side does.
type ChannelError struct {
	GainDB   float64 `json:"gain_db" param:"gain_db" unit:"dB" doc:"Its gain."`
	PhaseDeg float64 `json:"phase_deg" param:"phase_deg" unit:"deg" doc:"Its phase at the carrier, in degrees."`
	// Delay is in seconds. It does not turn the carrier's phase.
	Delay float64 `json:"delay_s" param:"delay_s" unit:"s" doc:"Its delay."`
}

// Gain returns the gain and the phase as one factor.
func (e ChannelError) Gain() complex128 {
	return cmplx.Rect(math.Pow(10, e.GainDB/20), math.Remainder(e.PhaseDeg, 360)*math.Pi/180)
}

// Calibration holds the errors of a radar's channels. A [Calibrator] measures them.
type Calibration struct {
	// Carrier is the one that they were measured at, in Hz, or zero if that is not known.
	Carrier   float64        `json:"carrier_hz,omitzero" param:"carrier_hz" unit:"Hz" doc:"The carrier that it was measured at."`
	Receivers []ChannelError `json:"receivers" param:"receivers" doc:"The error of each receive channel."`
	// Transmitters is empty unless there are several.
	Transmitters []ChannelError `json:"transmitters,omitempty" param:"transmitters" doc:"The error of each transmitter, if there are several."`
	// DirectPath, if not empty, is how each receiver sees the direct path once its error has been taken out.
	// That is rarely a plane wave. A radio whose phases have changed since can be brought back to it.
	DirectPath []ChannelError `json:"direct_path,omitempty" param:"direct_path" doc:"How each corrected receiver sees the direct path."`
}

// Validate reports whether the calibration is legal.
func (c Calibration) Validate() error {
	switch {
	case len(c.Receivers) == 0:
		return errors.New("the calibration has no receivers; it needs an entry for each channel")
	case len(c.DirectPath) != 0 && len(c.DirectPath) != len(c.Receivers):
		return fmt.Errorf("direct_path has %d entries, and receivers %d; give one for each, or none", len(c.DirectPath), len(c.Receivers))
	case c.Carrier != 0 && !check.Positive(c.Carrier):
		return fmt.Errorf("the carrier is %g Hz; it must be above 0, or 0 for unknown", c.Carrier)
	}
	for side, list := range [...][]ChannelError{c.Receivers, c.Transmitters, c.DirectPath} {
		for i, e := range list {
			if err := e.validate(); err != nil {
				return fmt.Errorf("%s[%d]: %w", [...]string{"receivers", "transmitters", "direct_path"}[side], i, err)
			}
		}
	}
	return nil
}

func (e ChannelError) validate() error {
	return cmp.Or(
		check.Within("the gain in dB", e.GainDB, maxChannelGain),
		check.Within("the phase in degrees", e.PhaseDeg, 1e6),
		check.Within("the delay in seconds", e.Delay, 1))
}

// calibrationFile is the stored form of a calibration.
type calibrationFile struct {
	Version int `json:"version"`
	Calibration
}

// Write stores a valid calibration as JSON.
func (c Calibration) Write(w io.Writer) error {
	if err := c.Validate(); err != nil {
		return err
	}
	return jsonfile.Write(w, calibrationFile{calibrationVersion, c})
}

// LoadCalibration reads and validates a file that [Calibration.Write] made.
func LoadCalibration(path string) (Calibration, error) {
	var f calibrationFile
	format := jsonfile.Format{Name: "calibration", Writer: "flowrun calibrate", Version: calibrationVersion, MaxBytes: maxCalibrationBytes}
	if err := format.Read(path, &f); err != nil {
		return Calibration{}, err
	}
	if err := f.Validate(); err != nil {
		return Calibration{}, fmt.Errorf("%s: %w", path, err)
	}
	return f.Calibration, nil
}

// NewCorrector returns a filter that takes an error out of a channel. Its samples come at sampleRate, and its signal
// lies within band hertz about 0 Hz. A delay is only right to 80 dB while that leaves 2 % of the sample rate
// empty, so correct a stream before its matched filter. With no delay, the two rates have no part.
func NewCorrector(e ChannelError, sampleRate, band float64) (*Filter, error) {
	if err := e.validate(); err != nil {
		return nil, err
	}
	if e.Delay == 0 {
		return &Filter{frontend.NewAdvance(0, 1, 1/e.Gain())}, nil
	}
	if !check.Positive(sampleRate) || !check.Positive(band) {
		return nil, errors.New("a delay in seconds needs the sample rate and the bandwidth")
	}
	if err := check.Within("the delay in samples", e.Delay*sampleRate, maxChannelDelay); err != nil {
		return nil, err
	}
	return &Filter{frontend.NewAdvance(e.Delay*sampleRate, band/sampleRate, 1/e.Gain())}, nil
}
